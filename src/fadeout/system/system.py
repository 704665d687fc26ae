"""A model's equations under one incidence, as sympy expressions."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from fadeout.language.calculus import derivative, is_affine, jacobian, symbols_in
from fadeout.language.claims import Claim
from fadeout.language.conditions import Condition
from fadeout.language.functions import Step
from fadeout.language.moments import Statistic, statistics_in
from fadeout.language.scope import TIME, Scope
from fadeout.language.stand_ins import Mark, Past, Switched, Table, sorted_atoms
from fadeout.system.events import Event, Jump, Pulse, Requirement, Switching
from fadeout.system.forcing import waves
from fadeout.system.terms import Correction, Drift, Noise, Term
from fadeout.system.transitions import Transition


@dataclass(frozen=True, eq=False)
class System:
    """dx is the sum of the terms, in Itô's sense, with what the file says about it."""

    origin: str
    incidence: str
    scope: Scope
    state_names: tuple[str, ...]
    parameters: dict[str, sp.Symbol]
    defaults: tuple[float, ...]  # the file's values of the parameters
    terms: tuple[Term, ...]  # one Drift, any Corrections, and the noises, with events last
    initial: tuple[sp.Expr, ...]
    listed: tuple[int, ...]  # as infected, by the file
    infected: tuple[int, ...]  # those, and every other state that carries infection
    signed: tuple[int, ...]
    reflect: tuple[int, ...]
    published: dict[str, sp.Expr]  # R0 and R0S, where the file has them
    claims: tuple[Claim, ...]
    assumption: Condition | None  # of every claim
    ranges: dict[str, tuple[float, float]]  # where the search may look, by parameter
    history: tuple[tuple[int, sp.Expr], ...] = ()  # of states before time 0, if not their starts
    requirements: tuple[Requirement, ...] = ()
    # If the file has these, the terms hold their drift. `readings.py` gives the other readings.
    transitions: tuple[Transition, ...] = ()
    start_places: tuple[str, ...] = field(default=(), metadata={"is_prose": True})  # file and line

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        return self.scope.states

    @cached_property
    def uninfected(self) -> tuple[int, ...]:
        return tuple(i for i in range(len(self.states)) if i not in self.infected)

    @cached_property
    def infected_states(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.states[i] for i in self.infected)

    @cached_property
    def drift_term(self) -> Drift:
        return next(term for term in self.terms if isinstance(term, Drift))

    @cached_property
    def noises(self) -> tuple[Noise, ...]:
        return tuple(term for term in self.terms if isinstance(term, Noise))

    @cached_property
    def increments(self) -> tuple[Noise, ...]:
        """The noises that act in every step. They come before the events."""
        return tuple(noise for noise in self.noises if not isinstance(noise, Event))

    @cached_property
    def events(self) -> tuple[Event, ...]:
        return tuple(noise for noise in self.noises if isinstance(noise, Event))

    @cached_property
    def jumps(self) -> tuple[Jump, ...]:
        return tuple(event for event in self.events if isinstance(event, Jump))

    @cached_property
    def pulses(self) -> tuple[Pulse, ...]:
        return tuple(event for event in self.events if isinstance(event, Pulse))

    @cached_property
    def switching(self) -> Switching | None:
        return next((event for event in self.events if isinstance(event, Switching)), None)

    @cached_property
    def pasts(self) -> tuple[Past, ...]:
        """The delayed values in the equations."""
        return sorted_atoms(sp.Tuple(*self.coefficients.values()), Past)

    @cached_property
    def lags(self) -> tuple[sp.Expr, ...]:
        return tuple(dict.fromkeys(past.lag for past in self.pasts))

    @cached_property
    def drift_is_a_guide(self) -> bool:
        """Whether the drift, with typical values, differs from the model by more than a noise of
        mean zero. Then where it leads proves nothing."""
        is_fair = all(isinstance(event, Jump) and event.is_compensated for event in self.events)
        return bool(self.pasts) or not is_fair

    @cached_property
    def formulas(self) -> sp.Tuple:
        """All that the paths depend on, but for the start."""
        timings = (formula for event in self.events for formula in event.timing)
        others = *(f for _, f in self.history), *(each.rate for each in self.transitions)
        return sp.Tuple(*self.coefficients.values(), *timings, *others)

    @cached_property
    def assumed(self) -> sp.Tuple:
        """The sides of every comparison in the standing assumptions."""
        comparisons = self.assumption.comparisons() if self.assumption else []
        return sp.Tuple(*(side for each in comparisons for side in (each.left, each.right)))

    @cached_property
    def beats(self) -> tuple[sp.Expr, ...]:
        """For each pulse, a function of time that repeats, or ends, as it does."""
        return tuple(
            Step(TIME - each.times[-1])
            if each.every is None
            else sp.sin(2 * sp.pi * TIME / each.every)
            for each in self.pulses
            if each.times
        )

    def rewritten(self, change: Callable[[sp.Expr], sp.Expr]) -> "System":
        """With every size of every term changed."""
        return replace(self, terms=tuple(term.rewritten(change) for term in self.terms))

    @property
    def written_drift(self) -> tuple[sp.Expr, ...]:
        """The deterministic model: no Stratonovich correction."""
        return self.drift_term.sizes

    @cached_property
    def drift(self) -> tuple[sp.Expr, ...]:
        parts = (term.sizes for term in self.terms if isinstance(term, Drift | Correction))
        return tuple(sp.Add(*row) for row in zip(*parts, strict=True))

    @property
    def noise_names(self) -> tuple[str, ...]:
        return tuple(noise.name for noise in self.noises)

    @cached_property
    def noise(self) -> sp.ImmutableMatrix:
        """A row per state, and a column per noise."""
        return self.coefficients[:, 1:]

    @cached_property
    def coefficients(self) -> sp.ImmutableMatrix:
        """The drift, then the noises, as columns."""
        return sp.ImmutableMatrix([self.drift, *(noise.sizes for noise in self.noises)]).T

    @cached_property
    def own_slopes(self) -> sp.ImmutableMatrix:
        """Each row of `coefficients`, differentiated by its own state."""
        rows = zip(self.coefficients.tolist(), self.states, strict=True)
        return sp.ImmutableMatrix([[derivative(each, x) for each in row] for row, x in rows])

    @cached_property
    def deterministic_jacobian(self) -> sp.ImmutableMatrix:
        return jacobian(self.written_drift, self.states)

    @cached_property
    def is_linear(self) -> bool:
        """In the infected, who change no other state."""
        others = self.coefficients.extract(list(self.uninfected), list(range(len(self.noises) + 1)))
        is_apart = symbols_in(others).isdisjoint(self.infected_states)
        return is_apart and is_affine(self.coefficients.values(), self.infected_states)

    @cached_property
    def depends_on_time(self) -> bool:
        return TIME in symbols_in(self.coefficients) or bool(self.beats)

    @cached_property
    def waves(self) -> dict[sp.Expr, sp.Expr]:
        return waves(self.coefficients)

    def named(self, expression: sp.Expr) -> sp.Expr:
        """The expression in the file's own names, for printing."""
        names = dict(zip(self.states, self.state_names, strict=True))
        names |= {symbol: name for name, symbol in self.parameters.items()}
        symbols = {symbol: sp.Symbol(name) for symbol, name in names.items()}
        for symbol, argument in self.scope.limits.items():
            symbols[symbol] = sp.Symbol(f"dfe({argument.xreplace(symbols)})")
        for name, value in self.scope.names.items():
            if isinstance(value, Switched | Mark | Table):
                symbols.setdefault(value, sp.Symbol(name))
        for statistic in statistics_in(expression, Statistic):
            inner = dict.fromkeys(map(self.show, statistic.formulas))
            symbols[statistic] = sp.Symbol(f"{statistic.function}({', '.join(inner)})")
        return expression.xreplace(symbols)

    def show(self, expression: sp.Expr) -> str:
        return str(sp.sstr(self.named(expression), full_prec=False)).replace("**", "^")
