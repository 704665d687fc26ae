"""The command line. Each command imports what it needs, so that --help is quick."""

from typing import Annotated

import typer

from fadeout import __version__
from fadeout.cli import check, fit, points, run, starters
from fadeout.errors import reporting_faults

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

app.command()(starters.new)
app.command()(check.check)
app.command()(points.describe)
app.command()(points.threshold)
app.command()(points.stationary)
app.command()(points.verify)
app.command()(points.sensitivity)
app.command()(fit.fit)
app.command(cls=run.RunCommand)(run.run)
app.command()(starters.init)
app.command()(starters.schemas)


def main() -> None:
    with reporting_faults():
        app()


@app.callback(invoke_without_command=True)
def _options(
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Phase diagrams, true extinction thresholds and verdicts for stochastic epidemic models."""
    if version:
        print(f"fadeout {__version__}")
        raise typer.Exit
