"""A study of a single cell, as the command line asks for one."""

from fadeout.errors import InputError, suggestion
from fadeout.model.document import Document
from fadeout.model.load import Model
from fadeout.study.load import Study, build_study
from fadeout.study.overrides import combined
from fadeout.study.schema import Overrides, StudyFile

_T_END = 1000  # for a model file, which has none


def point_study(
    subject: Model | Study, assignments: list[str], incidence: str | None, scenario: str | None
) -> Study:
    """The file's own values, then a scenario's, then assignments such as 'beta=0.3,I(0)=0.1'."""
    if isinstance(subject, Model):
        model, file = subject, StudyFile(model=subject.name, t_end=_T_END)
    else:
        model, file = subject.model, subject.file
        incidence = incidence or (None if scenario else subject.incidences[0])
    values: Overrides = file
    if scenario is not None:
        if scenario not in file.scenarios:
            raise InputError(
                f"{subject.origin} has no scenario '{scenario}'. "
                f"{suggestion(scenario, file.scenarios)}"
            )
        values = combined(model, values, file.scenarios[scenario])
    given: dict[str, dict[str, str]] = {"parameters": {}, "initial": {}}
    for assignment in (each for group in assignments for each in group.split(",")):
        name, equals, value = map(str.strip, assignment.partition("="))
        if not equals:
            raise InputError(
                f"--set: '{assignment}' is not NAME=VALUE. Write decimals with a point."
            )
        given["initial" if name.endswith("(0)") else "parameters"][name] = value
    values = combined(
        model, values, Document("--set", given | {"incidence": incidence}).validate(Overrides)
    )
    data = file.model_dump(by_alias=True, exclude={"sweep", "scenarios"}) | values.model_dump()
    return build_study(Document(subject.origin, data), subject.name, model)
