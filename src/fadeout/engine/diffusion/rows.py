"""How compiled code finds a row of the work array."""

from fadeout.engine.diffusion.layout import ROW
from fadeout.engine.native.primitives import Pointer, inlined, items


@inlined
def row(rows: Pointer, index: int) -> Pointer:
    return items(rows, index * ROW)
