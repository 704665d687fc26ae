"""Which of two set dates comes first."""

from fadeout.engine.native.primitives import inlined

TIE = 1e-13  # dates this close, as a share of the time, are one


@inlined
def comes_before(time: float, pulse: float, other_time: float, other_pulse: float) -> bool:
    """Of pulses on one date, the file's first. A date that never comes is tied with none."""
    is_tied = abs(time - other_time) <= TIE * min(abs(time), abs(other_time))
    return pulse < other_pulse if is_tied else time < other_time
