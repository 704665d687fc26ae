"""The commands that answer for one set of values."""

from pathlib import Path
from typing import Annotated

import typer

from fadeout.cli.arguments import (
    Assignments,
    Incidence,
    ModelArgument,
    Reflect,
    Scenario,
    cell_of,
    point_at,
    print_lines,
)
from fadeout.errors import warn


def describe(
    model: ModelArgument,
    assignments: Assignments = None,
    incidence: Incidence = None,
    scenario: Scenario = None,
    reflect: Reflect = None,
) -> None:
    """Print the deterministic model's equilibria, their stability, and R0."""
    from fadeout.report.terminal import description

    study = point_at(model, assignments, incidence, scenario, reflect).study()
    print_lines(description(study.model, cell_of(study)))


def threshold(
    model: ModelArgument,
    assignments: Assignments = None,
    incidence: Incidence = None,
    scenario: Scenario = None,
    reflect: Reflect = None,
    paths: Annotated[int, typer.Option(help="Paths, if it has to be simulated.")] = 1024,
    seed: int = 1,
) -> None:
    """Print the growth rate of a rare infection, whose sign is the true threshold."""
    from fadeout.analysis.threshold import growth_settings, threshold_of
    from fadeout.report.terminal import threshold_lines

    cell = cell_of(point_at(model, assignments, incidence, scenario, reflect).study())
    print_lines(threshold_lines(threshold_of(cell, growth_settings(paths, seed))))


def stationary(
    model: ModelArgument,
    assignments: Assignments = None,
    incidence: Incidence = None,
    scenario: Scenario = None,
    reflect: Reflect = None,
    seed: int = 1,
    method: Annotated[
        str | None, typer.Option(help="'simulation' simulates even where a quadrature would do.")
    ] = None,
    output: Annotated[Path | None, typer.Option(help="Write all of it here, as netCDF.")] = None,
) -> None:
    """Print the stationary law of the endemic state, beside the Gaussian that papers print."""
    from fadeout.analysis.endemic.stationary import Options, stationary_of
    from fadeout.report.stationary import stationary_lines
    from fadeout.store.results import write_dataset
    from fadeout.study.arguments import read_arguments

    study = point_at(model, assignments, incidence, scenario, reflect).study()
    options = read_arguments("stationary", Options, seed=seed, method=method)
    law, _ = stationary_of(study.model, cell_of(study), options)
    print_lines(stationary_lines(law))
    if output:
        write_dataset(law, output)


def verify(
    model: ModelArgument,
    assignments: Assignments = None,
    incidence: Incidence = None,
    scenario: Scenario = None,
    reflect: Reflect = None,
    search: Annotated[
        bool, typer.Option("--search", help="Look for counterexamples at other values and starts.")
    ] = False,
) -> None:
    """Judge the model's claims at one point, or search for counterexamples from there."""
    from fadeout.analysis.verify import judge_point, search_from, usable_cores
    from fadeout.report.terminal import verdict_lines

    point = point_at(model, assignments, incidence, scenario, reflect)
    findings = search_from(point, usable_cores()) if search else judge_point(point)
    print_lines(verdict_lines(findings.claims, search))
    for message in findings.warnings:
        warn(message)


def sensitivity(
    model: ModelArgument,
    assignments: Assignments = None,
    incidence: Incidence = None,
    scenario: Scenario = None,
    reflect: Reflect = None,
    figure: Annotated[
        Path | None, typer.Option(help="Draw a bar chart here, as PNG and PDF.")
    ] = None,
) -> None:
    """Print the indices of R0S and R0, and the derivatives of the true exponent."""
    from fadeout.analysis.sensitivity import QUANTITIES, STDERR, grouped_notes, sensitivity_table

    study = point_at(model, assignments, incidence, scenario, reflect).study()
    table = sensitivity_table(cell_of(study))
    title = f"{study.title}: sensitivity"
    if others := [each for each in study.model.incidences if each != study.incidences[0]]:
        title += f", {study.incidences[0]} incidence"
        print(f"incidence: {study.incidences[0]} (--incidence also takes {', '.join(others)})")
    numbers = table[["parameter", "value", *QUANTITIES]].dropna(axis=1, how="all")
    if (table[STDERR] > 0).any():
        numbers["stderr"] = table[STDERR].map("{:.2g}".format)
    if len(table):
        print(numbers.to_string(index=False, float_format=lambda v: f"{round(v, 9) + 0:.6g}"))
    else:
        print("The model has no parameters.")
    notes = grouped_notes(list(table["parameter"]), list(table["note"]))
    print_lines(f"note: {line}" for line in notes)
    if figure:
        from fadeout.report.figures.sensitivity import draw_sensitivity

        draw_sensitivity(table, title, figure.with_suffix(""))
