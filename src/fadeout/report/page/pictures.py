"""Figures as the page holds them: in few colours, and only so many that it can still be mailed."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import numpy as np
from PIL import Image

from fadeout.report.figures.quantities import FIGURES, LAW_FIGURES

_ROOM = 4_100_000  # bytes of the page
_MAPS = (*FIGURES, *LAW_FIGURES)


@dataclass(frozen=True)
class Picture:
    source: str
    width: int
    height: int


def embedded(image: Image.Image, colours: int = 256) -> Picture:
    reduced, file = image.convert("RGB").quantize(colours, Image.Quantize.FASTOCTREE), io.BytesIO()
    palette = np.reshape(reduced.getpalette() or [], (-1, 3))
    palette[palette.min(axis=1) >= 252] = 255  # or the paper would be a little grey
    reduced.putpalette(palette.ravel().tolist())
    reduced.save(file, "webp", lossless=True, quality=30, method=3)
    text = base64.b64encode(file.getvalue()).decode()
    return Picture(f"data:image/webp;base64,{text}", *image.size)


class Pictures:
    """Once there is no room, the rest are loaded from their files."""

    def __init__(self, results: Path) -> None:
        self._results, self._room = results, _ROOM

    def link(self, path: Path) -> str:
        return quote(path.relative_to(self._results).as_posix())

    def picture(self, path: Path) -> Picture:
        with Image.open(path) as image:
            if self._room > 0:
                found = embedded(image, 256 if path.stem in _MAPS else 64)
                self._room -= len(found.source)
                if self._room >= 0:
                    return found
            return Picture(self.link(path), *image.size)
