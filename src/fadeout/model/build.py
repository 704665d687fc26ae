"""From a validated model file to the System of one incidence."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
import sympy as sp

from fadeout.dynamics.carriers import find_carriers
from fadeout.dynamics.cells import Cells
from fadeout.dynamics.complements import hides_its_infected, without_complements
from fadeout.dynamics.requirements import check_requirements
from fadeout.dynamics.transitions import check_transitions
from fadeout.errors import InputError, suggestion
from fadeout.language.claims import Claim, read_conclusion, read_premise, refuse_stand_ins
from fadeout.language.conditions import Combination, Condition
from fadeout.language.document import Document
from fadeout.language.grammar import NAME, normalise
from fadeout.language.notation.latex import is_latex
from fadeout.language.notation.words import find_name, loose_spelling
from fadeout.language.printing import plain_claim
from fadeout.language.scope import Scope
from fadeout.language.theorems import plain_conclusion
from fadeout.model.declarations import Declarations, named_formula
from fadeout.model.equations import Equations
from fadeout.model.events import Events
from fadeout.model.parameters import declare_parameters, refuse_second_pi
from fadeout.model.schema import ModelFile
from fadeout.model.starts import checked_start, state_index
from fadeout.model.table_files import Rows
from fadeout.model.tables import declare_tables
from fadeout.model.transitions import Transitions
from fadeout.model.wording import Wording
from fadeout.system.cancellation import accurate_when_rare
from fadeout.system.system import System

_HIDDEN = "infection is written as a difference of other states, which hides whether it has ended"


def build_system(
    file: ModelFile,
    document: Document,
    incidence: str,
    fixed: Mapping[str, float],
    rows: Mapping[str, Rows],
) -> tuple[System, Wording]:
    """`fixed` has numbers for parameters that the file gives as formulas, and `rows` its tables
    that come from files."""
    builder = _SystemBuilder(file, document, incidence, fixed, rows)
    return builder.build(), builder.wording()


class _SystemBuilder:
    def __init__(
        self,
        file: ModelFile,
        document: Document,
        incidence: str,
        fixed: Mapping[str, float],
        rows: Mapping[str, Rows],
    ) -> None:
        self.file, self.document, self.incidence = file, document, incidence
        self.names = names = Declarations(document)
        self.scope, self.at = names.scope, names.at
        self.equations = (Transitions if file.transitions else Equations)(file, names)
        self.state_names = self.equations.state_names
        self.defaults, self.derived = declare_parameters(file, names, fixed)
        self.defined: dict[str, str] = {}  # each key's name
        for key, text in file.definitions.items():
            with self.at("definitions", key):
                if not self.equations.takes_definition(key, text):
                    self.defined[key] = names.define(key, text)
        self.events = Events(file, names, self.state_names)
        declare_tables(file, names, rows)
        if file.incidence:
            with self.at("incidence", incidence):
                names.define("incidence", file.incidence[incidence])
        self.own_names: dict[str, str] = {}  # the paper's, for R0 and R0S
        self.published = {name: text for name in ("R0", "R0S") if (text := getattr(file, name))}
        for name, text in self.published.items():
            with self.at(name):
                self.published[name] = self._declare_threshold(name, text)

    def _declare_threshold(self, name: str, text: str) -> str:
        """With the paper's own name for it, if the text starts with that. Returns the formula."""
        own_name, formula = named_formula(text)
        if name not in self.names.kinds:  # else formulas mean what was declared
            self.names.define(name, formula)
        if own_name and not find_name(own_name, self.scope.declared):
            self.own_names[self.names.define(own_name, formula)] = name
        return formula

    def build(self) -> System:
        self.events.read_chain()
        for name in self.scope.unread:
            self.scope.value(name)
        infected = self._indices("infected")
        if not infected:
            raise self.document.error(("infected",), "'infected' must list at least one state.")
        signed, reflect = self._indices("signed"), self._indices("reflect")
        if both := set(signed) & set(reflect):
            name = self.state_names[min(both)]
            raise self.document.error(("reflect",), f"{name} cannot be both signed and reflected.")
        parameters = self.names.parameters
        defaults = dict(zip(parameters.values(), self.defaults, strict=True))
        terms = self.equations.read(defaults, self.events)
        initial = self._initial()
        published, of_claims = self._thresholds(), self.scope.for_claims()
        as_typed = System(
            origin=self.document.origin,
            incidence=self.incidence,
            scope=self.scope,
            state_names=self.state_names,
            parameters=parameters,
            defaults=self.defaults,
            terms=terms,
            initial=initial,
            listed=infected,
            infected=infected,
            signed=signed,
            reflect=reflect,
            published=published,
            claims=(),
            assumption=self._assumption(of_claims),
            ranges=self._ranges(),
            history=self.events.history(terms),
            requirements=tuple(self.names.requirements),
            transitions=self.equations.transitions,
            start_places=self._start_places(),
        )
        check_requirements(as_typed, defaults)
        refuse_second_pi(as_typed, self.names)
        claims = tuple(self._claim(name, of_claims, as_typed) for name in self.file.claims)
        self._refuse_twins(published, initial)
        system = self._with_carriers(replace(as_typed, claims=claims))
        system = system.rewritten(partial(accurate_when_rare, infected=system.infected_states))
        system = self.equations.in_itos_sense(system)
        self.events.doubt_negative_states(system)
        if system.transitions:
            check_transitions(Cells(system, np.array([system.defaults], float), initial))
        return system

    def _with_carriers(self, system: System) -> System:
        system, read = without_complements(system)
        with self.at("transitions" if system.transitions else "equations"):
            for typed, meant in ((system.show(k), system.show(v)) for k, v in read.items()):
                self.names.doubt(
                    f"{typed} is read as {meant}, which it equals by the file's start and a kept "
                    f"total. So it is for any other start. Write {meant} to say so."
                )
            if not hides_its_infected(system):
                return replace(system, infected=find_carriers(system))
            self.names.doubt(f"{_HIDDEN}, so no claim is judged. Write the infected in its place.")
        claims = (replace(each, is_made=False, why_not_made=_HIDDEN) for each in system.claims)
        return replace(system, claims=tuple(claims))

    def wording(self) -> Wording:
        plain, equations = self.names.plain, self.equations

        def heading(name: str) -> str:
            arguments = self.scope.functions.get(name)
            return f"{name}({', '.join(arguments)})" if arguments else name

        definitions = {heading(n): plain["definitions", key] for key, n in self.defined.items()}
        return Wording(
            equations=(*equations.of_states, *equations.of_noises),
            transitions=tuple(
                (each.label, plain["transitions", k])
                for k, each in enumerate(equations.transitions)
            ),
            correlations=tuple(equations.correlations),
            is_stratonovich=equations.is_stratonovich,
            incidence=plain.get(("incidence", self.incidence), ""),
            definitions=definitions | self.own_names,
            derived={heading(n): plain["parameters", key] for key, n in self.derived.items()},
            published={name: plain[name,] for name in self.published},
            assumptions=tuple(plain["assume", i] for i in range(len(self.file.assume))),
            claims={
                name: (plain.get(("claims", name, "if"), ""), plain["claims", name, "then"])
                for name in self.file.claims
            },
            doubts=tuple(dict.fromkeys(self.names.doubts)),
        )

    def _assumption(self, scope: Scope) -> Condition | None:
        parts = []
        for position, text in enumerate(self.file.assume):
            with self.at("assume", position):
                parts.append(read_premise(self.names.transcribed(text, scope), scope))
        return Combination("and", tuple(parts)) if parts else None

    def _ranges(self) -> dict[str, tuple[float, float]]:
        ranges, parameters = {}, self.names.parameters
        for name, span in self.file.ranges.items():
            if (declared := find_name(name, parameters)) is None:
                problem = f"ranges: no parameter '{name}'. {suggestion(name, parameters)}"
                if find_name(name, self.derived.values()):
                    problem = f"ranges: {name} is a formula. Give ranges to what it is made of."
                raise self.document.error(("ranges", name), problem)
            ranges[declared] = (span.start, span.stop)
        meaning = partial(find_name, declared=parameters)
        self.document.refuse_synonyms(("ranges",), self.file.ranges, meaning)
        return ranges

    def _indices(self, key: str) -> tuple[int, ...]:
        with self.at(key):
            return tuple(
                sorted({state_index(n, self.state_names) for n in getattr(self.file, key)})
            )

    def _initial(self) -> tuple[sp.Expr, ...]:
        values = {}
        self.document.refuse_synonyms(
            ("initial",), self.file.initial, partial(state_index, state_names=self.state_names)
        )
        for name, text in self.file.initial.items():
            with self.at("initial", name):
                index = state_index(name, self.state_names)
                values[index] = checked_start(self.names.formula(text), text, self.scope)
        if missing := [name for i, name in enumerate(self.state_names) if i not in values]:
            raise self.document.error(("initial",), f"no initial value for {', '.join(missing)}.")
        return tuple(values[i] for i in range(len(values)))

    def _start_places(self) -> tuple[str, ...]:
        keys = {state_index(key, self.state_names): key for key in self.file.initial}
        errors = (self.document.error(("initial", keys[i]), "") for i in range(len(keys)))
        return tuple(str(each).removesuffix(": ") for each in errors)

    def _thresholds(self) -> dict[str, sp.Expr]:
        formulas = {}
        for name, text in self.published.items():
            with self.at(name):
                formulas[name] = formula = self.names.formula(text)
                refuse_stand_ins(formula, name)
                if self.scope.varies(formula):
                    raise InputError(
                        f"{name} cannot depend on t or on a state. "
                        "Write dfe(S) for the value of S at the disease-free equilibrium."
                    )
        return formulas

    def _refuse_twins(self, published: dict[str, sp.Expr], initial: tuple[sp.Expr, ...]) -> None:
        """A parameter called R0 may be the first recovered, and a claim may mean the key."""
        declared = [*self.names.parameters, *self.derived.values(), *self.defined.values()]
        for (key, formula), name in product(published.items(), declared):
            if loose_spelling(name) != loose_spelling(key) or name in self.scope.functions:
                continue
            value = self.scope.names[name]
            if formula == value or (formula.has(value) and value not in initial):
                continue
            for keys, text in self.names.plain.items():
                is_threshold = keys[0] in ("R0S", "assume", "claims") and keys[0] != key
                if is_threshold and normalise(name) in re.findall(NAME, text):
                    kind = self.names.kinds[normalise(name)]
                    raise self.document.error(
                        keys,
                        f"{name} could be the key {key}, or {kind} of that name. Give that "
                        f"another name, and write it wherever it is meant. {key} is then the key.",
                    )

    def _claim(self, name: str, scope: Scope, system: System) -> Claim:
        section, condition = self.file.claims[name], None
        with self.at("claims", name, "if"):
            if section.condition:
                condition = read_premise(self.names.transcribed(section.condition, scope), scope)
        with self.at("claims", name, "then"):
            plain = plain_conclusion(
                section.conclusion, scope, system.listed, lambda: system.is_linear
            )
            self.names.plain["claims", name, "then"] = plain
            conclusion = read_conclusion(plain, scope)
        for each in section.incidence:
            if each not in self.file.incidence:
                advice = suggestion(each, self.file.incidence)
                raise self.document.error(
                    ("claims", name, "incidence"), f"no incidence '{each}'. {advice}"
                )
        premise = f"if {section.condition}, then " if section.condition else ""
        statement = premise + section.conclusion
        if is_latex(statement):  # which no table or terminal would typeset
            statement = plain_claim(self.names.plain.get(("claims", name, "if"), ""), plain)
        is_made = not section.incidence or self.incidence in section.incidence
        claim = Claim(name, statement, condition, conclusion, is_made)
        if system.transitions and any(each.function != "mean" for each in claim.moments):
            reason = "the variance of a finite population is not judged"
            return replace(claim, is_made=False, why_not_made=reason)
        return claim
