"""The keys of a fit file. docs/fitting.md explains them."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from fadeout import limits
from fadeout.files import codec_name
from fadeout.language.document import Section
from fadeout.language.fields import Formula, Names, Number, WholeNumber, as_number
from fadeout.study.schema import Overrides
from fadeout.study.settings import Duration, Paths, Seed

SINCE_LAST = "since last"
NO_ROW = "no row"  # the mark of a group on a date for which it has none
Part = Literal["year", "quarter", "month", "week", "day"]


class Bounds(Section):
    low: Number | None = Field(None, alias="from")
    high: Number | None = Field(None, alias="to")

    @model_validator(mode="after")
    def _is_ordered(self) -> "Bounds":
        if self.low is not None and self.high is not None and self.low >= self.high:
            raise ValueError("'from' must be below 'to'.")
        return self


def _as_bounds(value: Any) -> Any:
    names = [part.strip() for part in value.split(",")] if isinstance(value, str) else value
    if isinstance(names, list) and all(isinstance(name, str) for name in names):
        return {name: {} for name in names}
    if not isinstance(value, dict):
        return value
    return {name: _as_range(bounds) for name, bounds in value.items()}


def _as_range(bounds: Any) -> Any:
    if isinstance(bounds, list) and len(bounds) == 2:
        return {"from": bounds[0], "to": bounds[1]}
    return bounds or {}


def _as_text(value: Any) -> Any:
    """From Python, a label or a heading may come as a number."""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return str(value) if isinstance(value, int | float) else value


def _as_list(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _as_date_columns(value: Any) -> Any:
    if isinstance(value, dict) and value and all(isinstance(v, str) for v in value.values()):
        if unknown := value.keys() - {"year", "quarter", "month", "week", "day"}:
            raise ValueError(f"'{unknown.pop()}' is none of year, quarter, month, week and day.")
        return value
    names = _as_list(_as_text(value))
    if not names or not all(isinstance(name, str) for name in names):
        raise ValueError("expected a heading, or several, as in [year, week].")
    return names if len(names) > 1 else names[0]


def _as_interval(value: Any) -> Any:
    if isinstance(value, str) and value.lower().replace("_", " ") == SINCE_LAST:
        return SINCE_LAST
    try:
        days = as_number(value)
    except ValueError:
        days = 0
    if not 0 < days < 1e6:
        raise ValueError(f"expected a number of days, such as 7, or '{SINCE_LAST}'.")
    return days


def _in_lower_case(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


Text = Annotated[str, BeforeValidator(_as_text, json_schema_input_type=str | float)]
Texts = Annotated[
    list[Text], BeforeValidator(_as_list, json_schema_input_type=str | float | list[str | float])
]
Free = Annotated[
    dict[str, Bounds],
    BeforeValidator(
        _as_bounds,
        json_schema_input_type=list[str] | dict[str, Bounds | list[Number | None] | None],
    ),
    Field(description="Parameters, starts such as I(0), scale, scale(SERIES) and time_unit."),
]
Files = Annotated[
    list[str] | dict[str, str],
    BeforeValidator(
        lambda value: [value] if isinstance(value, str) else value,
        json_schema_input_type=str | list[str] | dict[str, str],
    ),
]
DateColumns = Annotated[str | list[str] | dict[Part, str], BeforeValidator(_as_date_columns)]
Interval = Annotated[float | Literal["since last"], BeforeValidator(_as_interval)]
Lower = BeforeValidator(_in_lower_case)


class Series(Section):
    """What was observed, how to read it, and what it is in the model."""

    observed: Text | None = Field(None, description="A column, or a formula of the columns.")
    predicted: str | None = Field(None, description="A formula of the states.")
    flow: str | None = Field(
        None, description="In place of predicted: a rate, whose integral over each row is counted."
    )
    scale: Duration = Field(1.0, description="Observed units per model unit.")

    data: Files = Field([], description="Files or a folder, relative to this file.")
    sheet: Text | None = Field(None, description="A workbook's sheet, by its name or number.")
    encoding: Annotated[Text, AfterValidator(codec_name)] | None = None
    columns: dict[str, Text] = Field({}, description="Names for headings that no formula can hold.")
    line_list: bool | None = Field(None, description="Whether each row is one case.")

    date: DateColumns | None = Field(None, description="The column of dates, or their columns.")
    date_format: str | None = None
    date_unit: (
        Annotated[Literal["days", "weeks", "months", "quarters", "years", "spreadsheet"], Lower]
        | None
    ) = Field(None, description="What the numbers in the column of dates count.")
    weeks: Annotated[Literal["iso", "mmwr"], Lower] | None = None
    year: Annotated[WholeNumber, Field(ge=1000, le=3000)] | None = Field(
        None, description="The first row's year, where the dates have none."
    )
    interval: Interval | None = Field(None, description="The days that each count covers.")
    dated_by: Annotated[Literal["start", "end"], Lower] | None = Field(
        None, description="Which end of its interval a row's date is."
    )

    decimal: Literal[".", ","] | None = None
    missing: Texts | None = Field(None, description="Marks that stand for no value.")
    marks: dict[Text, Number] = Field({}, description="Marks, with the number to use for each.")
    cumulative: Names | None = Field(None, description="Columns of running totals.")
    revisions: bool | None = Field(
        None, description="Whether counts may be negative, and running totals fall."
    )

    country: Text | None = None
    where: dict[Text, Texts] = Field({}, description="Keeps the rows with these values.")
    leave_out: dict[Text, Texts] = Field({}, description="Drops the rows with these values.")
    add_up: Texts = Field([], description="Columns over whose values the counts are added.")


class Alternative(Overrides):
    """One of several fits to the same data. What it frees is added to the file's list."""

    free: Free = {}


def _as_series(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {name: {"predicted": v} if isinstance(v, str) else v for name, v in value.items()}


class FitFile(Series, Alternative):
    """A model to compare with case data."""

    model: str
    title: str = ""
    start: Formula | None = Field(None, alias="from")
    stop: Formula | None = Field(None, alias="to")
    series: Annotated[
        dict[str, Series],
        BeforeValidator(_as_series, json_schema_input_type=dict[str, Series | str]),
    ] = Field({}, max_length=limits.SERIES, description="Several series, to be fitted at once.")
    time_unit: Duration = Field(1.0, description="Days per unit of model time.")
    fits: dict[str, Alternative] = Field({}, max_length=6)
    starts: Annotated[WholeNumber, Field(ge=1, le=1000)] = 6
    paths: Paths = 512
    seed: Seed = 1

    def each_series(self) -> dict[str, "FitFile"]:
        """The file as each series sees it, with its own keys on top. A sole one has no name."""
        views = {}
        for name, own in self.series.items():
            keys = {key: getattr(own, key) for key in own.model_fields_set}
            if own.predicted or own.flow:
                keys |= {"predicted": own.predicted, "flow": own.flow}
            keys |= {key: getattr(self, key) | getattr(own, key) for key in _MERGED}
            views[name] = self.model_copy(update={"observed": self.observed or name} | keys)
        return views or {"": self}

    def keys_of(self, series: str, key: str) -> tuple[str, ...]:
        """Where a series' key stands, or should."""
        is_shared = not series or (getattr(self, key) and not getattr(self.series[series], key))
        return (key,) if is_shared else ("series", series, key)


_MERGED = ("where", "leave_out", "marks", "columns")
