"""The jobs that prepare and simulate tiles. A simulation job imports no sympy, numba or xarray."""

from pathlib import Path

from fadeout.engine.native.cache import NotCompiledError
from fadeout.engine.tile import ORDER_CLASSES, TileOrder
from fadeout.pipeline.stamped import STAMP, read_planned
from fadeout.store.netcdf import write_variables
from fadeout.store.records import read_record, write_records


def prepare(spec: str, first: str, count: str, output: str) -> None:
    """Derives all that some tiles need from the model, and fills the cache with their kernels."""
    numbers = range(int(first), int(first) + int(count))
    stamp = read_planned(spec)["stamps"]["tiles"]
    write_records(((_name(stamp, n), _order(spec, n)) for n in numbers), Path(output))


def simulate(spec: str, number: str, output: str, orders: str) -> None:
    stamp = read_planned(spec)["stamps"]["tiles"]
    order = _stored_order(Path(orders), _name(stamp, int(number)))
    variables, coordinates, attributes = (order or _order(spec, int(number))).run()
    write_variables(variables, coordinates, attributes | {STAMP: stamp}, Path(output))


def _name(stamp: str, number: int) -> str:
    """With the stamp, so that no order is taken for that of another version of the study."""
    return f"{stamp}/{number}"


def _order(spec: str, number: int) -> TileOrder:
    from fadeout.analysis.summary import tile_order
    from fadeout.pipeline.specs import read_spec
    from fadeout.study.tiles import Tile

    study, details = read_spec(spec)
    return _with_kernels(tile_order(study, Tile(*details["tiles"][number])))


def _stored_order(path: Path, name: str) -> TileOrder | None:
    """None if this machine's cache lacks a kernel, whose source only the model can give."""
    try:
        return _with_kernels(read_record(path, name, ORDER_CLASSES))
    except NotCompiledError:
        return None


def _with_kernels(order: TileOrder) -> TileOrder:
    for part in order.parts:
        part.load_kernels()
    return order
