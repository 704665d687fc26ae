"""Columns that add up all cases so far."""

import re

import numpy as np

from fadeout.arrays import Floats, Mask
from fadeout.errors import InputError, warn
from fadeout.fitting.data.column import Column
from fadeout.fitting.names import heading_key, spelt
from fadeout.fitting.schema import FitFile
from fadeout.fitting.times.headings import words

# Not New York, nor total new cases.
_SAYS_NEW = re.compile(
    r"(?!.*total)((.*_)?new(_(case|confirmed|death|infect|admi|positive|hospital).*)?|incidence)"
)
_SAYS_RUNNING = re.compile(r"(^|_)([ck]um(ul\w*)?|acumulad\w+|so_far|to_date|ytd|累计|累計)(_|$)")
_SMALL_REVISION = 0.02  # of the total so far


def is_declared(name: str, file: FitFile) -> bool:
    return heading_key(name) in map(heading_key, file.cumulative or [])


def check_falls(
    name: str, column: Column, days: Floats, counts: Floats, used: Mask, file: FitFile
) -> None:
    """For rows in order, of which the fit depends on the `used`."""
    if file.line_list:
        return
    every, used = counts[np.isfinite(counts)], used & np.isfinite(counts)
    days, counts = days[used], counts[used]
    changes = np.diff(counts)
    if file.flow and file.cumulative is None:
        heading = "_".join(words(file.columns.get(name, name)))
        # New cases may rise throughout the chosen dates, and show what they are outside them.
        is_rising = _hardly_falls(counts) and _share_of_falls(every) <= 1 / 3
        if _SAYS_RUNNING.search(heading) or (is_rising and not _SAYS_NEW.fullmatch(heading)):
            raise InputError(
                f"{column.place(days[0])}: '{name}' looks like a running total. Say "
                f"'cumulative: [{spelt(name)}]' if it is one, or 'cumulative: []' if it holds "
                "new cases."
            )
        return
    must_rise = is_declared(name, file) or (column.is_wide and file.cumulative is None)
    may_rise = file.cumulative is None and _share_of_falls(counts) <= 1 / 12
    if not (changes < 0).any() or file.revisions or not (must_rise or may_rise):
        return
    usual = np.median(changes[changes > 0]) if changes.max() > 0 else 0
    is_large = -changes > np.clip(_SMALL_REVISION * counts[:-1], 0, usual)
    i = int(np.where(is_large | ~is_large.any(), changes, 0).argmin())
    fall = (
        f"{column.place(days[i + 1])}: '{name}' falls from {counts[i]:.10g} to "
        f"{counts[i + 1]:.10g} on {column.times.show(days[i + 1])}."
    )
    if not must_rise:
        warn(f"{fall} It mostly rises, so check that value.")
    elif file.flow and not is_large.any():
        warn(f"{fall} So small a revision is fitted as a negative number of new cases.")
    else:
        raise InputError(
            f"{fall} If the running total was revised, say 'revisions: true'"
            + (", which fits a negative number of new cases" if file.flow else "")
            + ". If it is no running total, say 'cumulative: []'. If it is mistyped or starts "
            "again, correct it, or choose other dates."
        )


def _share_of_falls(counts: Floats) -> float:
    changes = np.diff(counts)
    return (changes < 0).sum() / (changes > 0).sum() if (changes > 0).any() else np.inf


def _hardly_falls(counts: Floats) -> bool:
    """Even a short running total may have been revised once."""
    share, falls = _share_of_falls(counts), int((np.diff(counts) < 0).sum())
    return share <= 1 / 12 or (falls == 1 and share <= 1 / 4 and counts[-1] == counts.max())
