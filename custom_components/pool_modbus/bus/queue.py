"""Which waiting request goes on the wire next."""

import asyncio
from collections.abc import Callable
from dataclasses import dataclass, field

from .messages import Reply, Request
from .slave import Priority, Slave

# How long a request yields to later live reads. It is a delay and not a rank,
# so that a full line slows settings and scans down but never starves them.
_YIELD = {
    Priority.BACKGROUND: 0.4,
    Priority.SCAN: 0.4,
}


@dataclass(eq=False, slots=True)
class Job:
    """A request, and how far it has come."""

    slave: Slave
    request: Request
    priority: Priority
    queued_at: float
    # Overrides the time allowed for the reply, beyond its wire time.
    patience: float | None = None
    result: asyncio.Future[Reply] = field(default_factory=asyncio.Future)
    failures: int = 0
    exchanges: int = 0
    suspects: int = 0
    # Exceptions 4 from a converting gateway, which may stand for damaged replies.
    damaged: int = 0
    # A doubted reply that waits for a second one to agree with it.
    candidate: Reply | None = None

    @property
    def ready_at(self) -> float:
        """The loop time from which the slave's limits allow this request."""
        return self.slave.ready_at(read=self.request.is_read)

    @property
    def is_command(self) -> bool:
        """Whether somebody is waiting for the request."""
        return self.priority <= Priority.COMMAND

    @property
    def rank(self) -> tuple[int, float]:
        """Lower goes first."""
        return (
            min(self.priority, Priority.LIVE),
            self.queued_at + _YIELD.get(self.priority, 0.0),
        )

    def fail(self, error: Exception) -> None:
        """End the job with an error, unless its caller has gone."""
        if not self.result.done():
            self.result.set_exception(error)

    def finish(self, reply: Reply) -> None:
        """End the job with a reply, unless its caller has gone."""
        if not self.result.done():
            self.result.set_result(reply)


def choose(jobs: list[Job], now: float, cost: Callable[[Job], float]) -> Job | float:
    """Return the job to run now, or the time at which to look again.

    A slave that must be left alone doesn't hold the line. But its next slot is
    kept free, because each delay to a paced slave adds to all its later reads.
    """
    jobs = sorted(jobs, key=lambda job: job.rank)
    first: dict[Slave, Job] = {}
    for job in jobs:
        # A poll must not take the slot that a command is waiting for.
        ahead = first.setdefault(job.slave, job)
        if ahead.ready_at > now and job.is_command:
            first[job.slave] = min(ahead, job, key=lambda job: job.ready_at)
    slot = min(
        (job.ready_at for job in first.values() if job.ready_at > now),
        default=float("inf"),
    )
    ready = [job for job in first.values() if job.ready_at <= now]
    for job in ready:
        if job.is_command:
            return job
    for job in ready:
        if job.ready_at >= job.queued_at:
            return job  # It has waited for this slot.
    return next((job for job in ready if now + cost(job) <= slot), slot)
