"""Receipts for the results of the first release, which kept none.

A file is adopted if that release's own records list it, and it looks as they wrote it. That is no
proof against an edit, so it is moved aside when its place is needed, and never deleted.
"""

import json
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from fadeout.store import receipts

_LOOKS = {
    ".json": rb'\A\{.*"(stamp|checksum|key)": ',
    ".zip": rb"\APK.{28}[0-9a-f]{24}/",
    ".nc": rb"\A\x89HDF.*(format_version|stamp)",
    ".png": rb"\A\x89PNG.{,60}Matplotlib",
    ".pdf": rb"\A%PDF.*/Creator \(Matplotlib",
    ".html": rb"<title>fadeout report</title>.*Made by fadeout ",
    ".csv": rb"\A(model,claim,statement|claim,incidence,verdict|parameter,value|curve|fit)[,\n]",
    ".log": rb"\A\Z|^\w+ took [\d.]+ s$|^(error|warning): |^Traceback |^Building DAG of jobs",
}
_PARTS = {
    "prepare": ".orders/{:04}.zip",
    "simulate": "tiles/{:04}.nc",
    "refine": "crossings/{:04}.json",
}
_OF_A_FIT = ("fit.png", "fit.pdf", "fit.csv", "fit.log", ".stamp.json", "fit.nc")


def adopt_earlier_results(results: Path) -> None:
    """Before any plan is written there. The plans come last, so that a kill only repeats this."""
    plans = [each for each in results.glob(".plans/*/*.json") if not receipts.has_receipt(each)]
    for path in plans:
        if "stamps" in (plan := _read(path)):
            _adopt(results, _of_run(plan))
            if path.parent.name == "study":
                _adopt(results / path.stem, _of_study(results / path.stem, plan))
            else:
                _adopt(results / "fits" / path.stem, _OF_A_FIT)
    for path in results.glob("fits/*/fit.nc"):  # `fadeout fit` leaves no plan
        if not receipts.has_receipt(path) and _looks_ours(path):
            _adopt(path.parent, _OF_A_FIT)
    _adopt(results, (each.relative_to(results) for each in plans if "stamps" in _read(each)))


def _of_run(plan: dict[str, Any]) -> Iterator[str]:
    yield from ("index.html", "theorems.csv", ".counterexamples.json", ".searches/theorems.json")
    yield from (f"logs/{job}.log" for job in ("snakemake", "theorems", "counterexamples", "report"))
    if model := plan.get("model"):
        yield from (f".searches/{model}.json", f"logs/search_{model}.log")


def _of_study(folder: Path, plan: dict[str, Any]) -> Iterator[str]:
    yield from ("summary.nc", "boundary.csv", "claims.csv", "sensitivity.csv")
    yield from ("findings.json", "sensitivity.json", "figures.json")
    for job, parts in plan["seconds"].items():
        for number in range(len(parts)):
            yield f"logs/{job}_{number:04}.log" if job in _PARTS else f"logs/{job}.log"
            yield from [_PARTS[job].format(number)] if job in _PARTS else []
    if drawn := _read(folder / "figures.json").get("figures"):
        yield from _figures([*drawn, "sensitivity"])
    listed = (name for name in _read(folder / "counterexamples/.stamp.json") if name != "stamp")
    yield from _figures(f"counterexamples/{Path(name).stem}" for name in listed)
    for spec in folder.glob(".specs/scenarios/*.json"):
        for name in _read(spec).get("study", {}).get("scenarios") or ():
            slug = re.sub(r"\W+", "_", name.lower()).strip("_")[:60] or "scenario"
            for stem in (f"scenarios/{slug}", f"scenarios/{slug}-distribution"):
                if _looks_ours(folder / f"{stem}.nc"):
                    yield from (*_figures([stem]), f"{stem}.nc")
    yield from ("counterexamples/.stamp.json", "scenarios/.stamp.json")


def _figures(stems: Iterable[str]) -> list[str]:
    return [stem + suffix for stem in stems for suffix in (".png", ".pdf")]


def _adopt(folder: Path, names: Iterable[str | Path]) -> None:
    for path in (folder / name for name in names):
        if not receipts.has_receipt(path) and _looks_ours(path):
            receipts.adopt(path)


def _looks_ours(path: Path) -> bool:
    if path.is_symlink() or not path.is_file():
        return False
    return bool(re.search(_LOOKS[path.suffix], path.read_bytes(), re.DOTALL | re.MULTILINE))


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads(path.read_text(encoding="utf-8")))
    return {}
