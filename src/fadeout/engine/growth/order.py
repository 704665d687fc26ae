"""All that measuring a growth rate needs of the model, as plain data."""

from dataclasses import dataclass, fields, replace

from fadeout.arrays import Floats, Integers, Mask
from fadeout.engine.interface import Batch
from fadeout.language.program import Program


@dataclass(frozen=True)
class GrowthPlan:
    """Per cell. Powers of two throughout, so that neighbouring cells share their noise."""

    root_step: Floats
    depth: Integers  # at least 1, so that steps of twice the length share the Brownian paths
    steps: Floats  # that are measured
    most_steps: Floats
    lead_in: Floats  # steps through transient forcing that the warm-up left to the kernel
    usual_step: Floats  # the default, whatever dt is: a measure of the model's rates
    gap: Floats  # between the two fastest modes of the lineage
    is_too_slow: Mask

    @property
    def step(self) -> Floats:
        return self.root_step / 2.0**self.depth

    def take(self, rows: Integers) -> "GrowthPlan":
        return GrowthPlan(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True)
class LineageOrder:
    """One lineage, in cells that share a kernel. Each array has a row per cell."""

    rows: Integers
    late: Batch  # after any transient forcing
    early: Batch | None  # as the file has it, if any cell has a lead-in
    plan: GrowthPlan
    start: Floats
    is_unbounded: Mask
    is_restless: Mask  # the drivers may be chaotic
    is_periodic: Mask
    population: Floats
    block: tuple[int, ...]
    drivers: tuple[int, ...]
    divisors: tuple[int, ...]
    is_noisy: bool  # noise reaches a driver
    noisy_terms: tuple[Program, ...]  # of the rate. Each takes time, the drivers, and `constants`
    constants: Floats

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, rows: Integers) -> "LineageOrder":
        flags = ("is_unbounded", "is_restless", "is_periodic")
        arrays = ("rows", "start", *flags, "population", "constants")
        return replace(
            self,
            late=self.late.take(rows),
            early=None if self.early is None else self.early.take(rows),
            plan=self.plan.take(rows),
            **{name: getattr(self, name)[rows] for name in arrays},
        )


@dataclass(frozen=True)
class PlainDecay:
    """A lineage whose constant rate needs no simulation."""

    rows: Integers
    rate: Floats


@dataclass(frozen=True)
class GrowthOrder:
    cell_count: int
    paths: int  # with 0, nothing is measured
    seed: int
    lineages: tuple[LineageOrder | PlainDecay, ...]
