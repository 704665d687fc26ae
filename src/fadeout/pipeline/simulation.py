"""The jobs that prepare and simulate tiles. A simulation job imports no sympy, numba or xarray."""

from pathlib import Path

from fadeout.engine.native.cache import NotCompiledError, cache_folder
from fadeout.engine.tile import ORDER_CLASSES, TileOrder
from fadeout.files import write_text
from fadeout.pipeline.stamped import STAMP, read_planned
from fadeout.store.netcdf import write_variables
from fadeout.store.records import read_record, write_records


def prepare(spec: str, first: str, count: str, output: str) -> None:
    """Derives all that some tiles need from the model, and fills the cache with their kernels."""
    numbers = range(int(first), int(first) + int(count))
    stamp = read_planned(spec)["stamps"]["tiles"]
    write_records(((_name(stamp, n), _order(spec, n)) for n in numbers), Path(output))


def simulate(spec: str, number: str, output: str, orders: str | None = None) -> None:
    stamp = read_planned(spec)["stamps"]["tiles"]
    order = _stored_order(Path(orders), _name(stamp, int(number))) if orders else None
    variables, coordinates, attributes = (order or _order(spec, int(number))).run()
    write_variables(variables, coordinates, attributes | {STAMP: stamp}, Path(output))


def compile_kernels(spec: str, output: str) -> None:
    """For copies of the workflow that have a rule `compile` in place of `prepare`."""
    from fadeout.engine.epidemics.ensembles import outcome_orders
    from fadeout.pipeline.specs import read_spec

    study, _ = read_spec(spec)
    for incidence in study.incidences:
        for order in outcome_orders(study.sample(incidence), study.file):
            order.batch.load_kernel()
    write_text(Path(output), f"The kernels are in {cache_folder()}.\n")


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
