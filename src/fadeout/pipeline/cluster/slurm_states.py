"""A second opinion on Slurm jobs, for the cases where the executor plugin would wait for ever."""

import time
from dataclasses import dataclass, field
from enum import Enum

GRACE_SECONDS = 120  # for accounting to catch up, or for a requeue to begin
UNREACHABLE_SECONDS = 3600
_LIVE = {
    *("PENDING", "RUNNING", "CONFIGURING", "COMPLETING", "SUSPENDED", "STOPPED", "SIGNALING"),
    *("STAGE_OUT", "RESIZING", "REQUEUED", "REQUEUE_FED", "REQUEUE_HOLD", "RESV_DEL_HOLD"),
}
_FINAL = {
    *("BOOT_FAIL", "CANCELLED", "DEADLINE", "FAILED", "OUT_OF_MEMORY", "TIMEOUT"),
    "SPECIAL_EXIT",
}
ELSEWHERE = "REVOKED"  # in a federation: a sibling cluster has started the job

States = dict[str, str] | None  # by job id. None if the command gave no answer


class Fate(Enum):
    LIVE = "live"
    SUCCEEDED = "succeeded"
    FAILED = "failed"
    FORGOTTEN = "forgotten"  # only its files can tell


def read_states(listing: str | None) -> States:
    """From lines of id|state. Accounting writes CANCELLED as "CANCELLED by 1000"."""
    if listing is None:
        return None
    rows = (line.strip().partition("|") for line in listing.splitlines())
    states = [(job, state.split()[0].rstrip("+")) for job, _, state in rows if state.split()]
    return dict(sorted(states, key=lambda row: row[1] != ELSEWHERE))  # the sibling's row wins


@dataclass
class Doubts:
    """Since when each job has been in a state that it must not stay in."""

    since: dict[str, tuple[str, float]] = field(default_factory=dict)

    def fate(self, job: str, queue: States, accounts: States, limit: float) -> tuple[Fate, str]:
        """`limit` is the job's time limit, in seconds."""
        queued = (queue or {}).get(job)
        state = (queued != ELSEWHERE and queued) or (accounts or {}).get(job) or queued
        if state == ELSEWHERE:
            return self._after(limit + GRACE_SECONDS, job, Fate.FORGOTTEN, "another cluster has it")
        if state == "COMPLETED":
            return Fate.SUCCEEDED, state
        if state in _FINAL:
            return Fate.FAILED, f"its state is {state}"
        if state == "RUNNING" and not queued and queue is not None:  # accounting missed its end
            return self._after(limit + GRACE_SECONDS, job, Fate.FORGOTTEN, "Slurm has lost it")
        if state in _LIVE:
            self.since.pop(job, None)
            return Fate.LIVE, str(state)
        if state:  # PREEMPTED and NODE_FAIL, which a requeue ends, and any that is new to us
            return self._after(GRACE_SECONDS, job, Fate.FAILED, f"its state is {state}")
        if queue is None:
            return self._after(UNREACHABLE_SECONDS, job, Fate.FORGOTTEN, "Slurm does not answer")
        return self._after(GRACE_SECONDS, job, Fate.FORGOTTEN, "Slurm has forgotten it")

    def _after(self, seconds: float, job: str, fate: Fate, reason: str) -> tuple[Fate, str]:
        now = time.monotonic()
        if self.since.get(job, ("", now))[0] != reason:
            self.since[job] = reason, now
        return fate if now - self.since[job][1] >= seconds else Fate.LIVE, reason
