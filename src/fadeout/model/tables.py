"""The key `tables` of a model file: names that are functions of time."""

import math
import re
from collections.abc import Mapping
from functools import partial
from itertools import pairwise

import sympy as sp

from fadeout import limits
from fadeout.errors import InputError
from fadeout.language.functions import Step
from fadeout.language.grammar import NUMBER
from fadeout.language.lookup import Lookup
from fadeout.language.scope import TIME
from fadeout.language.stand_ins import table_of
from fadeout.model.calendar import refuse_packed_dates
from fadeout.model.declarations import Declarations
from fadeout.model.event_schema import TableSection
from fadeout.model.schema import ModelFile
from fadeout.model.table_files import Rows


def declare_tables(file: ModelFile, names: Declarations, rows: Mapping[str, Rows]) -> None:
    """`rows` has those that come from files."""
    for key, section in file.tables.items():
        with names.at("tables", key):
            names.define_as(key, "a table", partial(_table, key, section, names, rows.get(key, [])))


def _table(key: str, section: TableSection, names: Declarations, rows: Rows) -> sp.Expr:
    is_linear, texts = section.between == "linear", [*section.at, *section.values]
    with names.at("tables", key, "at"):
        refuse_packed_dates(section.at)
    if section.file is not None:
        if not rows:
            raise InputError(f"the rows of {section.file} were not stored with this model.")
        times, values = zip(*rows, strict=True)
    elif all(re.fullmatch(f"-?{NUMBER}", text) and math.isfinite(float(text)) for text in texts):
        times, values = tuple(map(float, section.at)), tuple(map(float, section.values))
    else:
        return _table_of_formulas(key, section, names)
    for position, (earlier, later) in enumerate(pairwise(times), 1):
        if later <= earlier:
            problem = f"the times of the table {key} must rise: {later:g} follows {earlier:g}."
            raise names.document.error(("tables", key, "at", position), problem)
    return table_of(Lookup(times, values, is_linear))(TIME)


def _table_of_formulas(key: str, section: TableSection, names: Declarations) -> sp.Expr:
    if len(section.at) > limits.FORMULA_TABLE_ROWS:
        raise InputError(f"a table with formulas has at most {limits.FORMULA_TABLE_ROWS} rows.")
    times = names.constants(section.at, "tables", key, "at")
    values = names.constants(section.values, "tables", key, "values")
    names.require_order(times, f"the table {key}", "tables", key, "at")
    # Piece by piece, so that nothing of the earlier ones is left over by rounding.
    has_begun = [Step(TIME - time) for time in times]
    pieces = [values[0] * (1 - has_begun[0]), values[-1] * has_begun[-1]]
    for k in range(len(times) - 1):
        slope = (values[k + 1] - values[k]) / (times[k + 1] - times[k])
        value = values[k] + slope * (TIME - times[k]) * int(section.between == "linear")
        pieces.append(value * (has_begun[k] - has_begun[k + 1]))
    return sp.Add(*pieces)
