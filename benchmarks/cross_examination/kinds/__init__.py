"""The kinds of model. Each is a function marked `@kind`, in any module of this folder.

Unless a kind says otherwise, its fate follows from the sign of λ. Either the infection never grows
faster than its linearisation, or its noise can hold it down for any length of time, so λ < 0 means
extinction from every start. Means come from balances: in a persistent state, neither a state nor
its logarithm has a mean drift.
"""

from importlib import import_module
from pkgutil import iter_modules

from benchmarks.cross_examination.known import KINDS

for _module in iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")

__all__ = ["KINDS"]
