"""Phase diagrams, true extinction thresholds and verdicts for stochastic epidemic models."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fadeout.errors import FadeoutWarning, InputError

if TYPE_CHECKING:
    from fadeout.analysis.endemic.stationary import stationary
    from fadeout.analysis.sensitivity import sensitivity
    from fadeout.analysis.summary import sweep
    from fadeout.analysis.threshold import threshold
    from fadeout.analysis.verify import verify
    from fadeout.engine.epidemics.paths import simulate
    from fadeout.fitting.fit import fit
    from fadeout.model.load import load_model

__version__ = "0.1.0"
__all__ = [
    "FadeoutWarning",
    "InputError",
    "fit",
    "load_model",
    "sensitivity",
    "simulate",
    "stationary",
    "sweep",
    "threshold",
    "verify",
]

# Loaded on first use: every job imports this package, and few need both sympy and numba.
_HOMES = {
    "fit": "fitting.fit",
    "load_model": "model.load",
    "sensitivity": "analysis.sensitivity",
    "simulate": "engine.epidemics.paths",
    "stationary": "analysis.endemic.stationary",
    "sweep": "analysis.summary",
    "threshold": "analysis.threshold",
    "verify": "analysis.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'fadeout' has no attribute '{name}'")
    return getattr(import_module(f"fadeout.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
