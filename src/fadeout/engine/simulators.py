"""Which simulator takes which scheme. The rest of the engine reaches them only from here."""

from dataclasses import replace

from fadeout.arrays import Floats
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.tally import with_tally
from fadeout.dynamics.transitions import whole_starts
from fadeout.engine.diffusion import prepare as diffusion
from fadeout.engine.diffusion.schemes import SCHEMES
from fadeout.engine.interface import Batch, PathBatch
from fadeout.errors import InputError
from fadeout.study.settings import COUNTING_SCHEMES
from fadeout.system.readings import diffusion_limit
from fadeout.system.system import System


def check_scheme(cells: Cells, scheme: str) -> None:
    """Raises InputError where the scheme does not apply."""
    if scheme in COUNTING_SCHEMES:
        whole_starts(cells)
        return
    _check_noises(cells.system, scheme)
    SCHEMES[scheme].check(cells)


def as_simulated(cells: Cells, scheme: str) -> Cells:
    """Transitions gain a last state, the number ever infected, and any noise that the scheme needs.

    Without this step, a scheme for diffusions solves their drift alone.
    """
    if not cells.system.transitions:
        return cells
    if scheme in COUNTING_SCHEMES:
        return with_tally(replace(cells, starts=whole_starts(cells)))
    cells = with_tally(cells)
    return replace(cells, system=diffusion_limit(cells.system))


def _check_noises(system: System, scheme: str) -> None:
    for noise in system.increments:
        if not SCHEMES[scheme].takes(noise.kind):
            raise InputError(
                f"{system.origin}: scheme {scheme} does not take {noise.name}, which is "
                f"{noise.kind.name} noise. Use scheme euler."
            )


def best_scheme(system: System) -> str:
    """The first that takes all of the system's noises."""
    return next(
        name for name, e in SCHEMES.items() if all(e.takes(n.kind) for n in system.increments)
    )


def has_step_control(scheme: str) -> bool:
    return scheme in COUNTING_SCHEMES or SCHEMES[scheme].has_step_control


def kernel_keys(cells: Cells) -> Floats:
    """A row per cell. Cells with equal rows share a kernel."""
    return diffusion.kernel_keys(cells)


def prepare(cells: Cells, scheme: str) -> Batch:
    """For cells with the same `kernel_keys`, in which the same states carry infection."""
    _check_noises(cells.system, scheme)
    return diffusion.prepare(cells, scheme)


def prepare_epidemics(cells: Cells, scheme: str) -> PathBatch:
    """Likewise, but for any scheme, and with transitions `as_simulated`."""
    if scheme not in COUNTING_SCHEMES:
        return prepare(as_simulated(cells, scheme), scheme)
    from fadeout.engine.individuals import prepare as individuals  # which few runs need

    return individuals.prepare(as_simulated(cells, scheme), scheme)
