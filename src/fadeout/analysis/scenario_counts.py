"""What a scenario keeps of a model of transitions, whose infected can be exactly zero."""

from typing import Any

import numpy as np

from fadeout.arrays import Floats
from fadeout.engine.epidemics.final_sizes import final_sizes
from fadeout.store.variables import FINITE_VARIABLES, further_dimension

COUNTED_VARIABLES: dict[str, tuple[tuple[str, ...], str, str]] = {
    "extinct_share": (("time",), "share of paths with no one infected", "1"),
} | {
    name: ((further_dimension(name),) if name.endswith("shares") else (), *description)
    for name, description in FINITE_VARIABLES.items()
    if name.startswith("final_size")
}


def reduce_counts(
    infected: Floats, sizes: Floats, times: Floats, level: float, bins: int
) -> dict[str, Any]:
    """`infected` is (path, time), and below `level` counts as none.

    The density's bins hold equally many whole numbers. They leave out zero, which would dwarf them.
    """
    late = infected[:, times >= times[-1] / 2].ravel()
    present = np.round(late[late >= level]).clip(min=1)
    top = min(present.max(), 1.2 * np.quantile(present, 0.995)) if present.size else 1
    width = np.ceil(top / bins)
    edges = 0.5 + width * np.arange(bins + 1)
    return {
        "extinct_share": np.where(np.isnan(infected), np.nan, infected < level).mean(axis=0),
        "density": np.histogram(present, edges)[0] / late.size / width,
        "bin_edges": edges,
    } | {name: values[0] for name, values in final_sizes(sizes[None]).items()}
