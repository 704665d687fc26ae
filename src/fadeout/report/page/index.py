"""results/index.html: one page, with everything inside it."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import jinja2
from PIL import Image

from fadeout import __version__
from fadeout.errors import distinct
from fadeout.files import read_json
from fadeout.report.distribution import distribution_sentences
from fadeout.report.events import event_lines
from fadeout.report.figures.fit import fit_table
from fadeout.report.figures.overview import Overview
from fadeout.report.page import prose
from fadeout.report.page.pictures import Pictures, embedded
from fadeout.report.page.theorems import models_of, tally
from fadeout.report.page.typeset import typeset_model
from fadeout.report.words import spoken
from fadeout.store.receipts import write_text
from fadeout.store.results import read_dataset
from fadeout.study.load import INCIDENCE, Study
from fadeout.study.scenarios import Scenario

_TEMPLATES = Path(__file__).parent / "templates"
_DATA_FILES = ("summary.nc", "boundary.csv", "claims.csv", "sensitivity.csv")
_HEADINGS = {
    "incidence": "What the incidence changes",
    "growth_rate": "How fast a rare infection grows",
    "endemic_level": "How many are infected in the long run",
    "endemic_spread": "How far the infected stray from that level",
    "gaussian_error": "How wrong the Gaussian is",
    "endemic_peak": "Where the density peaks at zero",
    "extinction_time": "How soon the disease dies out",
    "mean_extinction_time": "How long it lasts on average, exactly",
    "final_size": "How many are ever infected",
    "final_sizes": "Minor and major outbreaks",
    "reproduction_numbers": "Reproduction numbers",
    "sensitivity": "Which parameters matter",
}
_FINITE_HEADINGS = {
    "growth_rate": "How fast a rare infection grows, in the drift",
    "endemic_level": "How many are infected late in the run",
    "sensitivity": "Which parameters matter to the drift",
}


@dataclass
class Extras:
    """What the page shows that is in no study's folder."""

    overview: Overview | None = None
    counterexamples: list[dict[str, Any]] = field(default_factory=list)
    warnings: dict[str, list[str]] = field(default_factory=dict)  # by folder


def write_page(
    theorems: list[dict[str, Any]],
    studies: list[Study],
    fits: list[str],
    results: Path,
    extras: Extras,
) -> None:
    sections = [
        _study(study, results / study.name, f"study-{k}", extras)
        for k, study in enumerate(studies, 1)
    ]
    figures = {
        (each["model"], each["claim"]): results / each["figure"]
        for each in extras.counterexamples
        if (results / each["figure"]).is_file()
    }
    rows = [row | {"figure": figures.get((row["model"], row["claim"]))} for row in theorems]
    models = models_of(rows, sections)
    page = _template(results).render(
        models=models,
        tally=tally(models),
        has_table=bool(theorems),
        overview=extras.overview and _overview(extras.overview, sections),
        studies=sections,
        fits=[
            _fit(results / "fits" / name, extras.warnings.get(f"fits/{name}", [])) for name in fits
        ],
        version=__version__,
    )
    write_text(results / "index.html", page)


def _template(results: Path) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = lambda value, form=".4g": (
        "" if value != value else format(value, form)
    )
    pictures = Pictures(results)
    environment.filters |= {"link": pictures.link, "picture": pictures.picture}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template("index.html")


def _overview(overview: Overview, sections: list[dict[str, Any]]) -> dict[str, Any]:
    place = [
        f"{spoken(value)} incidence" if name == INCIDENCE else f"{name} = {value:g}"
        for name, value in overview.selection.items()
    ]
    return {
        "picture": embedded(Image.fromarray(overview.pixels)),
        "panels": overview.panels,
        "place": ", ".join(place),
        "section": next(each for each in sections if each["study"].name == overview.study),
    }


def _study(study: Study, folder: Path, anchor: str, extras: Extras) -> dict[str, Any]:
    findings = read_json(folder / "findings.json")
    drawn = read_json(folder / "figures.json")
    scenarios: list[dict[str, Any]] = []
    for scenario in study.scenarios:
        path = folder / "scenarios" / f"{scenario.slug}.nc"
        attributes = read_dataset(path).attrs
        checks = json.loads(attributes["checks"])
        shown = (*study.model.doubts, *drawn["warnings"])
        warnings = [line for line in attributes["warnings"].splitlines() if line not in shown]
        entry = {"id": f"{anchor}-{len(scenarios) + 1}", "scenario": scenario, "path": path}
        entry |= {"checks": checks, "warnings": warnings, "law": _law(scenario, path.parent)}
        scenarios.append(entry)
    more = [w for e in extras.counterexamples if e["study"] == study.name for w in e["warnings"]]
    more += extras.warnings.get(study.name, [])
    values = study.resolved()["parameters"]
    is_finite = bool(study.system.transitions)
    headings = _HEADINGS | (_FINITE_HEADINGS if is_finite else {})
    return {
        "study": study,
        "reading": prose.reading_sentences(study.file) if is_finite else "",
        "threshold": prose.threshold_sentence(findings["threshold"], is_finite)
        if study.cells_per_incidence > 1
        else "",
        "id": anchor,
        "folder": folder,
        "incidences": drawn["incidences"],
        "claims": findings["claims"],
        "warnings": [
            *study.model.doubts,
            *drawn["warnings"],
            *distinct(e for e in more if e not in drawn["warnings"]),
        ],
        "events": list(event_lines(study.model, study.system)),
        "formulas": typeset_model(study.model, study.incidences, study.system.parameters),
        "values": {name: value for name, value in values.items() if name not in study.axes},
        "reflected": [
            study.model.states[i] for i in study.sample(study.incidences[0]).system.reflect
        ],
        "figures": {
            n: words
            for n, words in headings.items()
            if n in (*drawn["figures"], "sensitivity") and n not in drawn["blank"]
        },
        "panels": drawn["panels"],
        "scenarios": scenarios,
        "files": [
            *(folder / name for name in _DATA_FILES),
            *(part["path"] for each in scenarios for part in (each, each["law"]) if part),
        ],
    }


def _law(scenario: Scenario, folder: Path) -> dict[str, Any] | None:
    if not scenario.distribution:
        return None
    path = folder / f"{scenario.distribution_slug}.nc"
    return {"path": path, "sentences": distribution_sentences(scenario, read_dataset(path))}


def _fit(folder: Path, warnings: list[str]) -> dict[str, Any]:
    result = read_dataset(folder / "fit.nc")
    own = f"{result.attrs.get('data_warnings', '')}\n{result.attrs['warnings']}".splitlines()
    return {
        "title": result.attrs["title"],
        "folder": folder,
        "rows": fit_table(result).to_dict("records"),
        "warnings": list(filter(None, dict.fromkeys(own + warnings))),
    }
