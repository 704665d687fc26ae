"""Adding up rows, without those that are themselves sums of the others."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from fadeout.arrays import Floats, Integers, Mask
from fadeout.errors import InputError, warn
from fadeout.fitting.names import choice, is_total, label_key, listing
from fadeout.fitting.schema import FitFile

_MOST_LEVELS = 5
_NEARLY = 0.05  # a nation's row also holds the cases of no known region
_BAND = re.compile(
    r"""(?:<|under\ )(?P<under>\d\d?)\D{0,8} | (?:>=?|≥|over\ )(?P<over>\d\d?)\D{0,8}
    | \D{0,6}(?P<low>\d\d?)(?:\ (?:to\ )?(?P<high>\d{1,3})|to(?P<upto>\d+)|\+)\D{0,8}""",
    re.X,
)


@dataclass(frozen=True)
class Groups:
    """What is to be added up, such as provinces, or each age in each region."""

    headings: list[str]
    labels: list[list[str]]  # by group and heading
    place: Callable[[int], str]  # of a group

    def varying(self, rows: Integers) -> list[int]:
        """The columns that tell these groups apart, from the one with most labels in words."""
        cells = [{self.labels[row][i] for row in rows} for i in range(len(self.headings))]
        words = [sum(bool(re.search(r"[^\d.-]", cell)) for cell in own) for own in cells]
        return sorted((i for i, own in enumerate(cells) if len(own) > 1), key=lambda i: -words[i])


def add_parts(counts: Floats, groups: Groups, file: FitFile) -> tuple[Floats, Integers]:
    """The sum of (group, date), and the groups that it holds."""
    every = np.arange(len(counts))
    if len(counts) == 1:
        return np.asarray(counts[0]), every
    varying = groups.varying(every)
    says_total = np.array([[is_total(own[i]) for i in varying] for own in groups.labels], bool)
    is_named, sizes = says_total.any(axis=1), np.nansum(counts, axis=1)
    is_named &= not is_named.all()
    # All Saints is a parish: a total is no smaller than each of its parts.
    is_named &= sizes >= sizes[~is_named].min()
    rows = every[~is_named]
    if not is_named.any():
        rows = _without_unnamed_totals(counts, rows, groups, file)
        return counts[rows].sum(axis=0), rows
    grand, unnamed = every[is_named][sizes[is_named].argmax()], counts[rows].sum(axis=0)
    if not _agree(counts[grand], unnamed):
        rows = _without_unnamed_totals(counts, rows, groups, file)
    parts = counts[rows].sum(axis=0)
    if _agree(counts[grand], parts) or (is_named.sum() == 1 and np.isnan(parts).all()):
        return np.where(np.isnan(parts), counts[grand], parts), rows
    subtotals = (counts[own & (says_total.sum(axis=1) == 1)].sum(axis=0) for own in says_total.T)
    if np.isnan(parts).all() or any(_agree(s, parts) or _agree(s, unnamed) for s in subtotals):
        return parts, rows
    column = varying[says_total[grand].argmax()]
    heading, label = groups.headings[column], groups.labels[grand][column]
    raise InputError(
        f"{groups.place(grand)}: '{label}' is not the sum of the other rows. Say "
        f"{choice('where', heading, [label])} to fit it, or "
        f"{choice('leave_out', heading, [label])} to fit their sum. If it is no total, rename it."
    )


def _without_unnamed_totals(
    counts: Floats, rows: Integers, groups: Groups, file: FitFile
) -> Integers:
    """Such as England above its regions, and each region above its districts."""
    for _ in range(_MOST_LEVELS):
        for column, members in _partitions(rows, groups):
            sums = pd.DataFrame(counts[rows]).groupby(members).sum().to_numpy(copy=True)
            sums[:, np.isnan(counts[rows]).any(axis=0)] = np.nan
            leaders = rows[np.unique(members, return_index=True)[1]]
            is_sum = _sums_among(sums, leaders, column, groups, file)
            if is_sum.any():
                names = [groups.labels[i][column] for i in leaders[is_sum]]
                warn(
                    f"{groups.place(leaders[is_sum][0])}: rows that are the sums of others on "
                    f"every date are not added to them: {listing(names)}."
                )
                rows = rows[~is_sum[members]]
                break
        else:
            break
    _check_bands(rows, groups)
    return rows


def _partitions(rows: Integers, groups: Groups) -> Iterator[tuple[int, Integers]]:
    """By each column's labels, and then row by row. Each comes with the column that names it."""
    varying = groups.varying(rows)
    for column in varying:
        members = pd.factorize(pd.Series([groups.labels[row][column] for row in rows]))[0]
        if members.max() < len(rows) - 1:
            yield column, members
    if varying:
        yield varying[0], np.arange(len(rows))


def _sums_among(
    sums: Floats, leaders: Integers, column: int, groups: Groups, file: FitFile
) -> Mask:
    """Which are surely the sums of others. One that only may be stops the fit."""
    heading, labels = groups.headings[column], [groups.labels[i][column] for i in leaders]
    if all(map(_band, labels)) and not _overlapping(labels):
        return np.zeros(len(sums), bool)
    sizes = np.nansum(sums, axis=1)
    is_largest = np.arange(len(sums)) == (k := int(sizes.argmax()))
    rest, has_parts = sums[~is_largest].sum(axis=0), (sizes > 0).sum() > 2
    if has_parts and _agree(sums[k], rest) and _is_telling(sums)[k]:
        return is_largest
    if (found := _sums_of_neighbours(sums)).any():
        return found
    excess = np.nan_to_num(sums[k] - rest)
    is_near = _agree(sums[k], rest, _NEARLY) or (
        excess.min() >= 0 and 0 < excess.sum() <= _NEARLY * np.nansum(rest)
    )
    listed = {label_key(label) for own in file.where.values() if len(own) > 1 for label in own}
    if has_parts and is_near and label_key(labels[k]) not in listed:
        alone = choice("where", heading, [labels[k]])
        together = choice("where", heading, labels) if len(labels) < 13 else "all under 'where'"
        raise InputError(
            f"{groups.place(leaders[k])}: '{labels[k]}' is close to the sum of the other rows. If "
            f"it is their total, say {alone}. If it is one more part, list {together}."
        )
    return found


def _is_telling(counts: Floats) -> Mask:
    """Among a few small counts, a sum comes about by chance."""
    is_large = (np.nansum(counts, axis=1) >= 12) | (counts % 1 > 0).any(axis=1)
    return np.asarray(((counts > 0).sum(axis=1) >= 3) & is_large)


def _sums_of_neighbours(counts: Floats) -> Mask:
    """Rows that equal the sum of two or more just above or just below them, on every date."""
    counts = counts[:, np.isfinite(counts).all(axis=0)]
    found = np.zeros(len(counts), bool)
    if (counts % 1).any() or np.abs(counts).sum() > 2**52:
        return found
    sums = np.vstack([np.zeros(counts.shape[1]), counts.cumsum(axis=0)])
    ends = {hash(each.tobytes()): i for i, each in enumerate(sums)}
    nonzero, is_telling = np.append(0, counts.any(axis=1).cumsum()), _is_telling(counts)
    for i in np.flatnonzero(is_telling):
        for edge, wanted in ((i + 1, sums[i + 1] + counts[i]), (i, sums[i] - counts[i])):
            found[i] |= abs(nonzero[ends.get(hash(wanted.tobytes()), edge)] - nonzero[edge]) > 1
    if found.any():  # then a region with a single district stands twice
        found[:-1] |= (counts[:-1] == counts[1:]).all(axis=1) & is_telling[:-1] & ~found[1:]
    return found


def _band(label: str) -> tuple[int, int] | None:
    if not (found := _BAND.fullmatch(label_key(label[:40].replace("_", " ")))):
        return None
    high = found["under"] or found["high"] or found["upto"] or 999
    return int(found["over"] or found["low"] or 0), int(high)


def _overlapping(labels: list[str]) -> list[str]:
    """Two bands of ages, such as 0-59 and 5-9. 0-5 and 5-10 only touch, and so are apart."""
    bands = sorted({band: label for label in labels if (band := _band(label))}.items())
    return next(([a, b] for ((_, high), a), ((low, _), b) in pairwise(bands) if low < high), [])


def _check_bands(rows: Integers, groups: Groups) -> None:
    for column in groups.varying(rows):
        labels = [groups.labels[row][column] for row in rows]
        if pair := _overlapping(list(dict.fromkeys(labels))):
            one, other = (choice("leave_out", groups.headings[column], [each]) for each in pair)
            raise InputError(
                f"{groups.place(rows[labels.index(pair[1])])}: the bands {listing(pair)} overlap. "
                f"If they share cases, say {one} or {other}. If not, correct their labels."
            )


def _agree(one: Floats, other: Floats, tolerance: float = 1e-3) -> bool:
    both = np.isfinite(one + other)
    return bool(both.any() and np.allclose(one[both], other[both], rtol=tolerance, atol=0))
