"""Writing a figure as PNG and as PDF: it is laid out once, and drawn once for each."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from fontTools import subset
from matplotlib.figure import Figure

from fadeout.report.figures.fonts import has_only_truetype
from fadeout.report.figures.ticks import fix_ticks
from fadeout.store.receipts import check_replaceable, writing

# They say how to choose and place glyphs. In a PDF that is done already.
_LAYOUT_TABLES = ("GDEF", "GPOS", "GSUB", "MATH", "kern")


def fix_layout(figure: Figure) -> None:
    fix_ticks(figure)
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine(None)  # with any engine, even "none", savefig would draw twice


def figure_files(stem: Path) -> list[Path]:
    return [stem.with_name(stem.name + suffix) for suffix in (".png", ".pdf")]


def save(figure: Figure, stem: Path) -> None:
    """With no date inside, so that a rerun gives the same bytes."""
    png, pdf = figure_files(stem)
    check_replaceable([png, pdf])
    fix_layout(figure)
    with writing(png) as temporary:
        figure.savefig(temporary, dpi=figure.dpi, pil_kwargs={"compress_level": 3})
    embedding = mpl.rc_context({} if has_only_truetype(figure) else {"pdf.fonttype": 3})
    with writing(pdf) as temporary, embedding, _fonts_without_layout():
        figure.savefig(temporary, dpi=figure.dpi, metadata={"CreationDate": None})


@contextmanager
def _fonts_without_layout() -> Iterator[None]:
    """Cutting these tables down to the glyphs in use takes longer than drawing the figure."""
    load_whole = subset.load_font

    def load(*arguments: Any, **options: Any) -> Any:
        font = load_whole(*arguments, **options)
        for table in set(_LAYOUT_TABLES) & set(font.keys()):
            del font[table]
        return font

    subset.load_font = load
    try:
        yield
    finally:
        subset.load_font = load_whole
