"""The `equations` of a model file: its states, and then its terms in Itô's sense."""

import re
from dataclasses import replace

import sympy as sp

from fadeout import limits
from fadeout.errors import InputError
from fadeout.language.document import Key
from fadeout.language.equations import Coefficients, Equation, read_equation
from fadeout.language.evaluate import Values
from fadeout.language.left_sides import Form, LeftSide, read_left_side, sides_of
from fadeout.language.notation.lines import whole_equations
from fadeout.language.scope import DT, Scope
from fadeout.model.declarations import Declarations
from fadeout.model.events import Events
from fadeout.model.noises import (
    Correlation,
    Mixtures,
    cholesky_factor,
    is_correlation,
    mixed,
    read_correlation,
    refuse_twin_noises,
)
from fadeout.model.schema import ModelFile
from fadeout.model.starts import started_state
from fadeout.system.events import JUMP
from fadeout.system.noises import kind_of
from fadeout.system.system import System
from fadeout.system.terms import Correction, Drift, Noise, Term
from fadeout.system.transitions import Transition

RESULT_NAMES = ("time", "path", "log_infected", "failed")

Line = tuple[tuple[Key, ...], str, LeftSide]  # its keys, its text and its left side


class Equations:
    """Making one declares the states. `read` needs every other name to be declared as well."""

    transitions: tuple[Transition, ...] = ()

    def __init__(self, file: ModelFile, names: Declarations) -> None:
        self.file, self.names = file, names
        self.of_states: list[Equation] = []
        self.of_noises: list[Equation] = []
        self.correlations: list[Correlation] = []
        self.is_stratonovich = file.calculus == "stratonovich"
        self._state_lines: list[Line] = []
        self._noise_lines: list[Line] = []
        self._correlation_lines: list[tuple[int, str]] = []
        with names.at("equations"):
            lines = whole_equations(file.equations)
            if len(lines) > limits.STATES + limits.NOISES:
                raise InputError(f"more states than the limit of {limits.STATES}.")
        for position, text in lines:
            with names.at("equations", position):
                self._sort(position, text)
        if not self._state_lines:
            raise names.document.error(("equations",), "no state has an equation.")

    @property
    def state_names(self) -> tuple[str, ...]:
        return tuple(left.state for _, _, left in self._state_lines)

    def _has_start(self, state: str) -> bool:
        return any(started_state(key, [state]) for key in self.file.initial)

    def _sort(self, position: int, text: str) -> None:
        left_text, right = sides_of(text)
        if is_correlation(text, self._has_start(left_text[1:])):
            self._correlation_lines.append((position, text))
            return
        left = read_left_side(text, self._has_start)
        line = (("equations", position), text, left)
        if not self._has_start(left.state) and self._makes_a_noise(str(left), right):
            self._noise_lines.append(line)
            return
        if len(self._state_lines) == limits.STATES:
            raise InputError(f"more states than the limit of {limits.STATES}.")
        if left.state in self.state_names:
            raise InputError(f"{left.state} has a second equation. Keep one.")
        if left.state in RESULT_NAMES:
            raise InputError(f"results use the name '{left.state}'. Give this state another.")
        self.names.add_state(left.state)
        self._state_lines.append(line)

    def _makes_a_noise(self, name: str, right: str) -> bool:
        """As dW = rho dB1 + sqrt(1 - rho^2) dB2 does."""
        declared = {*self.file.parameters, *self.file.definitions} - {name}
        noises = set(re.findall(r"d ?[BW]\w*", right)) - declared
        return self.names.scope.is_noise(name) and bool(noises) and not re.search(r"d ?t\b", right)

    def takes_definition(self, key: str, text: str) -> bool:
        """Whether it is a noise that is made of others."""
        is_noise = self._makes_a_noise(key, text)
        if is_noise:
            self._noise_lines.append((("definitions", key), f"{key} = {text}", LeftSide(key[1:])))
        return is_noise

    def read(self, defaults: Values, events: Events) -> tuple[Term, ...]:
        scope = self.names.scope.for_equations()
        self.of_states = [self._equation(line, scope) for line in self._state_lines]
        self.of_noises = [self._equation(line, scope) for line in self._noise_lines]
        for line, equation in zip(self._state_lines, self.of_states, strict=True):
            with self.names.at(*line[0]):
                events.check_row(equation.coefficients, scope.noises or {})
        self._settle_the_calculus({DT, *map((scope.noises or {}).get, scope.jumps)})
        rows = [each.coefficients for each in self.of_states]
        made = self._made_noises(scope)
        for mixtures in (made, self._correlated_noises(scope, defaults, made)):
            rows = [mixed(row, mixtures) for row in rows] if mixtures else rows
        factors = [
            sp.S.One if each.left.form is Form.STATE else state
            for each, state in zip(self.of_states, scope.states, strict=True)
        ]

        def sizes(differential: sp.Symbol) -> tuple[sp.Expr, ...]:
            pairs = zip(factors, rows, strict=True)
            return tuple(factor * row.get(differential, sp.S.Zero) for factor, row in pairs)

        noises = (scope.noises or {}).items()
        written = (
            Noise(sizes(w), name, JUMP if name in scope.jumps else kind_of(name))
            for name, w in noises
            if w not in made
        )
        return events.with_events((Drift(sizes(DT)), *written))

    def _equation(self, line: Line, scope: Scope) -> Equation:
        keys, text, left = line
        with self.names.at(*keys):
            equation = read_equation(text, left, scope)
            refuse_twin_noises(scope)
            self.names.plain[keys] = equation.right
            if equation.coefficients[DT].has(*scope.limits):
                raise InputError("dfe(...) is found from the drift, so the drift cannot use it.")
        return equation

    def _settle_the_calculus(self, others: set[sp.Symbol | None]) -> None:
        """`others` are the differentials that are not Brownian."""
        if self.is_stratonovich or not any(each.is_stratonovich for each in self.of_states):
            return
        self.is_stratonovich = True
        for (keys, _, left), equation in zip(self._state_lines, self.of_states, strict=True):
            with self.names.at(*keys):
                if equation.is_stratonovich and "calculus" in self.file.model_fields_set:
                    raise InputError("∘ is Stratonovich's sign, but 'calculus' says ito.")
                sizes = sp.Tuple(*(v for k, v in equation.coefficients.items() if k not in others))
                if not equation.is_stratonovich and sizes.has(*self.names.scope.states):
                    raise InputError(
                        f"the noise of {left.state} has no ∘, and another has one. All must be "
                        "read in one sense: Itô's, or with ∘ Stratonovich's."
                    )

    def _made_noises(self, scope: Scope) -> Mixtures:
        made: dict[sp.Symbol, tuple[Line, Coefficients]] = {}
        for line, equation in zip(self._noise_lines, self.of_noises, strict=True):
            if (symbol := scope.value(str(equation.left))) in made:
                raise self.names.document.error(line[0], f"{equation.left} is defined twice.")
            made[symbol] = line, equation.coefficients
        for line, equation in zip(self._state_lines, self.of_states, strict=True):
            symbol = (scope.noises or {}).get(f"d{equation.left.state}")
            row = equation.coefficients
            if symbol is None or symbol in row or len(row) == 1:
                continue
            if row[DT] == 0 and equation.left.form is Form.STATE:
                made[symbol] = line, row
                continue
            raise self.names.document.error(
                line[0],
                f"d{equation.left.state} in another equation could be an independent noise, or "
                "this differential. Give that noise another name, such as "
                f"d{equation.left.state}_0, or write this right side in its place.",
            )
        mixtures = {symbol: row for symbol, (_, row) in made.items()}
        for symbol, (line, row) in made.items():
            if made.keys() & row.keys():
                problem = f"{line[2]} must be made of independent noises, not of defined ones."
                raise self.names.document.error(line[0], problem)
            if not any(symbol in each.coefficients for each in self.of_states):
                raise self.names.document.error(line[0], f"no equation uses the noise {line[2]}.")
        return mixtures

    def _correlated_noises(self, scope: Scope, defaults: Values, made: Mixtures) -> Mixtures:
        for position, text in self._correlation_lines:
            with self.names.at("equations", position):
                correlation = read_correlation(
                    text, replace(scope, noises=dict(scope.noises or {}))
                )
                if any((scope.noises or {}).get(name) in made for name in correlation.names):
                    raise InputError("a noise that is made of others has its correlations already.")
                self.correlations.append(correlation)
        if not self.correlations:
            return {}
        with self.names.at("equations", self._correlation_lines[0][0]):
            return cholesky_factor(self.correlations, scope, defaults)

    def in_itos_sense(self, system: System) -> System:
        """With what Stratonovich's reading adds to the drift, or Itô's formula for exp(ln x)."""
        if self.is_stratonovich:
            # The present noise does not move the past.
            hidden = {past: sp.Dummy() for past in system.pasts}
            shown = {dummy: past for past, dummy in hidden.items()}
            parts = [
                tuple(
                    each.xreplace(shown)
                    for each in correction(
                        tuple(size.xreplace(hidden) for size in noise.sizes), system.states
                    )
                )
                for noise in system.noises
                if (correction := noise.kind.stratonovich_correction)
            ]
        elif any(each.left.form is Form.LOGARITHM for each in self.of_states):
            parts = [
                self._from_logarithms(noise, system) for noise in system.increments + system.jumps
            ]
        else:
            return system
        sizes = tuple(sp.Add(*(part[i] for part in parts)) for i in range(len(system.states)))
        return replace(system, terms=(system.drift_term, Correction(sizes), *system.terms[1:]))

    def _from_logarithms(self, noise: Noise, system: System) -> tuple[sp.Expr, ...]:
        sizes = []
        for equation, size, state in zip(self.of_states, noise.sizes, system.states, strict=True):
            applies = equation.left.form is Form.LOGARITHM and size != 0
            if applies and not noise.kind.is_continuous:
                problem = f"an equation for ln {equation.left.state} needs continuous noise."
                raise self.names.document.error(("equations",), problem)
            variance = sp.nsimplify(noise.kind.variance)
            sizes.append(variance * size**2 / state / 2 if applies else sp.S.Zero)
        return tuple(sizes)
