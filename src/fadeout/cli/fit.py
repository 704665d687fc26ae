"""fadeout fit."""

from pathlib import Path
from typing import Annotated

import typer

from fadeout.cli.arguments import Results, print_lines


def fit(
    file: Annotated[Path, typer.Argument(help="A fit file.")],
    data: Annotated[
        list[str] | None,
        typer.Option(help="A file, a folder, COLUMN=FILE or SERIES=FILE. May be repeated."),
    ] = None,
    results: Results = Path("results"),
) -> None:
    """Fit a model to case data, and draw the data over it."""
    from fadeout.fitting.fit import fit as run_fit
    from fadeout.pipeline.adoption import adopt_earlier_results
    from fadeout.report.figures.fit import fit_table, write_fit
    from fadeout.store.receipts import check_replaceable

    folder = results / "fits" / file.stem
    adopt_earlier_results(results)
    check_replaceable(folder / f"fit.{kind}" for kind in ("nc", "csv", "png", "pdf"))
    result = run_fit(file, data)
    write_fit(result, folder)
    print_lines(result.attrs["data"].splitlines())
    for row in fit_table(result).to_dict("records"):
        print(row.pop("fit"))
        print_lines(
            f"  {name}: {f'{value:.6g}' if isinstance(value, float) else value or 'none'}"
            for name, value in row.items()
        )
    print(f"Written to {folder}")
