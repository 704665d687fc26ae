"""fadeout run."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

_WITH_VALUE = ("--cores", "-c", "--results", "--profile")
_FLAGS = ("--verbose", "--help")


class RunCommand(TyperCommand):
    """Hands on Snakemake's options whole. The parser would find its own -c in -Rclaims."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        own, others, words = [], [], iter(args)
        for word in words:
            if word.startswith("-") and word.endswith((".yaml", ".yml")) and Path(word).is_file():
                others.append(f"./{word}")
            elif word in _WITH_VALUE:
                own += [word, *([value] if (value := next(words, None)) is not None else [])]
            elif word in _FLAGS or word.partition("=")[0] in _WITH_VALUE or word.startswith("-c"):
                own.append(word)
            else:
                others.append(word)
        if own[-1:] == args[-1:] and own[-1:] and own[-1] in _WITH_VALUE:  # it lacks its value
            return super().parse_args(ctx, own)
        return super().parse_args(ctx, [*own, "--", *others])


def run(
    studies: Annotated[
        list[str] | None,
        typer.Argument(
            help="Study files, and any options for Snakemake. By default, config/config.yaml's."
        ),
    ] = None,
    cores: Annotated[
        str | None, typer.Option("--cores", "-c", help="A number; all by default.")
    ] = None,
    results: Annotated[
        Path | None, typer.Option(help="The folder for results; results by default.")
    ] = None,
    profile: Annotated[
        list[str] | None, typer.Option(help="slurm, generic, or a Snakemake profile of your own.")
    ] = None,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show Snakemake's log, in place of the progress bar.")
    ] = False,
) -> None:
    """Run studies with Snakemake on the packaged workflow."""
    from fadeout.pipeline.launch import run_workflow

    words = list(studies or ())
    if cores:  # after the studies, and before a -- that ends the options
        first_option = next((i for i, word in enumerate(words) if word.startswith("-")), len(words))
        words[first_option:first_option] = ["--cores", cores]
    folder = None if results is None else str(results)
    raise typer.Exit(run_workflow(words, folder, profile or (), is_verbose=verbose))
