"""fadeout check."""

from fadeout.cli.arguments import ModelArgument, open_subject, print_lines
from fadeout.errors import distinct, warn


def check(file: ModelArgument) -> None:
    """Say what was understood of a model or a study, what is doubtful, and how large the run is."""
    from fadeout.dynamics.doubts import doubts
    from fadeout.dynamics.transitions import whole_starts
    from fadeout.engine.stepping import check_history, default_step
    from fadeout.model.load import Model
    from fadeout.report import terminal

    subject = open_subject(file)
    if isinstance(subject, Model):
        if subject.system().transitions:
            whole_starts(subject.cell())  # as the default scheme needs them
        if subject.system().pasts:
            check_history(subject.cell(), default_step(subject.cell(), "weak2", horizon=1e30))
        print_lines(
            [
                *terminal.understood_model(subject, subject.cell()),
                *terminal.understood_values(subject.cell()),
            ]
        )
        messages = [
            message
            for each in subject.incidences
            for message in doubts(subject.cell(incidence=each))
        ]
    else:
        from fadeout.analysis.summary import study_doubts
        from fadeout.pipeline.planner import size_of

        size, sample = size_of(subject), subject.sample(subject.incidences[0])
        print_lines(terminal.understood_model(subject.model, sample))
        print_lines(
            [
                *terminal.understood_values(sample, tuple(subject.axes)),
                *terminal.understood_study(subject),
            ]
        )
        cells = subject.cells_per_incidence * len(subject.incidences)
        print(f"size: {cells:,} cells in {len(size.tiles):,} tiles; {size.jobs:,} jobs in all")
        print(
            f"estimate: {size.core_hours:.2g} core-hours, "
            f"{size.disk_bytes / 1e6:,.0f} MB of disk, "
            f"at most {max(size.megabytes.values()):,.0f} MB of memory per job"
        )
        messages = study_doubts(subject)
    for message in distinct(messages):
        warn(f"{subject.origin}: {message}")
