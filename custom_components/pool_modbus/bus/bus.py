"""The scheduler: one exchange at a time, within every slave's limits."""

import asyncio
import logging
import traceback

from modbus_connection import (
    ClientClosedError,
    ExceptionCode,
    ModbusConnectionError,
    ModbusError,
    ModbusTimeoutError,
)

from .backlog import Backlog
from .connector import Connector
from .errors import InternalError, UnsureError
from .link import Answer, LinkFactory, Timing
from .messages import BROADCAST, Reply, Request
from .queue import Job, choose
from .settings import BusSettings, Framing
from .slave import Dialect, Priority, Slave
from .trace import Trace
from .urls import redact_within
from .waiting import wait_until

_LOGGER = logging.getLogger(__name__)

# A second failure reopens the link, so the third try gets a fresh socket.
_READ_TRIES = 3
# Tries, markers and second readings together; a line this bad is given a rest.
_MAX_EXCHANGES = 10
# Junk after this many replies in a row is a gateway's habit, not damage.
_STEADY_JUNK = 3
# The delay to expect before any slave has answered.
_FIRST_DELAY_SERIAL = 0.1
_FIRST_DELAY_NETWORK = 0.4
# Modbus gives slaves 100 to 200 ms to act on a broadcast.
_BROADCAST_REST = 0.2
# Covers the rounding of the inverter pump's 1 ms timer.
_QUIET_MARGIN = 0.002
# With these a gateway says that the slave is silent.
_GATEWAY_SILENCE = (
    ExceptionCode.GATEWAY_PATH_UNAVAILABLE,
    ExceptionCode.GATEWAY_TARGET_DEVICE_FAILED_TO_RESPOND,
)
# A write that is repeated within this time follows a read-back that showed nothing.
_REPEAT_SECONDS = 20.0


class Bus:
    """A line and its slaves. It keeps what it knows of them while closed."""

    def __init__(self, settings: BusSettings, make_link: LinkFactory) -> None:
        """Prepare a bus; the link opens with the first request."""
        self._loop = asyncio.get_running_loop()
        self._make_link = make_link
        self.trace = Trace()
        self.slaves: dict[int, Slave] = {}
        self.backlog = Backlog()
        self._logged: set[str] = set()
        self._jobs: list[Job] = []
        self._wake = asyncio.Event()
        self._worker: asyncio.Task[None] | None = None
        self._line = asyncio.Lock()
        self._quiet_until = float("-inf")
        self._use(settings)

    def _use(self, settings: BusSettings) -> None:
        self.settings = settings
        self.connector = Connector(self._make_link(settings, self.trace, self._stray))

    @property
    def converts(self) -> bool:
        """Whether a gateway takes each request apart, and answers for the line."""
        return self.settings.framing is Framing.TCP

    def slave(self, address: int, dialect: Dialect) -> Slave:
        """Return the slave at an address. A known one keeps its dialect."""
        if address not in self.slaves:
            self.slaves[address] = Slave(address, dialect)
        return self.slaves[address]

    async def connect(self) -> None:
        """Open the link ahead of any request, or raise `ModbusError`."""
        async with self._line:
            try:
                await self.connector.ensure_open(urgent=True)
            except ModbusError:
                raise
            except Exception as err:  # noqa: BLE001
                raise self._internal(err) from None

    async def listen(self) -> None:
        """Book the late replies that have come, without waiting for a request."""
        async with self._line:
            await self.connector.link.drain()

    async def retune(self, settings: BusSettings) -> None:
        """Close the link between two exchanges; the next one uses these settings."""
        async with self._line:
            await self.connector.link.close()
            self._use(settings)
            for slave in self.slaves.values():
                slave.lost = False

    async def close(self) -> None:
        """Refuse what is waiting, finish the exchange under way and disconnect."""
        for job in self._jobs:
            job.fail(ClientClosedError("the bus was closed"))
        self._wake.set()
        if self._worker:
            await asyncio.wait([self._worker])
        await self.retune(self.settings)

    async def request(
        self,
        slave: Slave,
        request: Request,
        priority: Priority,
        patience: float | None = None,
    ) -> Reply:
        """Return the slave's own reply to the request, or raise `ModbusError`.

        Reads are retried. A write is sent once: only its device can tell
        whether it is safe to send again.
        """
        job = Job(slave, request, priority, self._loop.time(), patience)
        self._jobs.append(job)
        self._wake.set()
        if self._worker is None or self._worker.done():
            self._worker = self._loop.create_task(self._work(), name="pool_modbus bus")
        try:
            return await job.result
        finally:
            self._wake.set()

    async def broadcast(self, request: Request) -> None:
        """Send a write to every slave at once. None of them answers."""
        await self.request(Slave(BROADCAST, Dialect()), request, Priority.COMMAND)

    async def _work(self) -> None:
        while jobs := [job for job in self._jobs if not job.result.done()]:
            self._jobs = jobs
            async with self._line:
                try:
                    wake_at = await self._step()
                except Exception as err:  # noqa: BLE001
                    self._fail_all(self._internal(err))
                    continue
            if wake_at is None:
                # Lets the caller queue its next step before a poll slips in.
                await asyncio.sleep(0)
            else:
                await wait_until(self._wake, wake_at)
        self._jobs = []

    def _internal(self, error: Exception) -> ModbusError:
        """Log an error of our code or a library, once and not with every poll."""
        if (place := traceback.format_tb(error.__traceback__)[-1]) not in self._logged:
            self._logged.add(place)
            report = "".join(traceback.format_exception(error))
            _LOGGER.error(
                "Unexpected error on %s:\n%s", self.settings.name, redact_within(report)
            )
        return InternalError(error)

    def _fail_all(self, error: ModbusError) -> None:
        for job in self._jobs:
            job.fail(error)

    async def _step(self) -> float | None:
        """Run one exchange, or return the time at which to look again."""
        # Before a reopen too, which would lose a late reply and what it tells.
        await self.connector.link.drain()
        try:
            await self.connector.ensure_open(
                urgent=any(job.is_command for job in self._jobs)
            )
        except ModbusConnectionError as err:
            self._fail_all(err)
            return None
        await self.connector.link.drain()
        self._wake.clear()
        now = self._loop.time()
        if not (jobs := [job for job in self._jobs if not job.result.done()]):
            return None
        if now < self._quiet_until:
            return self._quiet_until
        job = choose(jobs, now, self._cost)
        if not isinstance(job, Job):
            return job
        try:
            await self._serve(job, now)
        except Exception as err:  # noqa: BLE001
            job.slave.ledger.unanswered(job.request, now)
            # The other requests are not at fault, and one may be a stop.
            job.fail(self._internal(err))
        return None

    def _wire_time(self, request: Request) -> float:
        return request.wire_bytes * self.settings.byte_time

    def _cost(self, job: Job) -> float:
        """Return how long the job is likely to hold the line."""
        slave = job.slave
        seconds = slave.fastest(job.request)
        if seconds is None:
            seconds = self._wire_time(job.request)
        return seconds + slave.dialect.quiet_after_reply

    @property
    def delay(self) -> float:
        """Seconds by which this line's slowest slave usually exceeds wire time."""
        network = self.settings.gateway is not None
        return max(
            (s.delay for s in self.slaves.values() if s.delay is not None),
            default=_FIRST_DELAY_NETWORK if network else _FIRST_DELAY_SERIAL,
        )

    async def _serve(self, job: Job, now: float) -> None:
        slave, request = job.slave, job.request
        ledger = slave.ledger
        ledger.expire(now)
        if (
            request.is_read
            and slave.dialect.markers
            and not ledger.in_step_for(request)
        ):
            request = ledger.best_marker(slave.dialect.markers)
        job.exchanges += 1
        try:
            if slave.address == BROADCAST:
                await self._broadcast(job)
                return
            answer = await self._exchange(job, request, now)
        except ModbusError as err:
            self._failed(job, request, now, err)
            return

        reply = answer.reply
        elapsed = answer.at - now
        early = reply.exception is None and elapsed < slave.soonest(request)
        doubted = answer.suspect or early or ledger.doubts(request, reply, now)
        self._heard(slave, request, now, answer, ledger.answered(request, reply, now))
        if early or job.candidate not in (None, reply):
            # This reply or the last may be another's, and ours still on its way.
            ledger.owe(request, now)
        job.suspects += answer.suspect
        # Live values rarely stand still, so where the first reading was at worst
        # old, the second stands alone, unless it may be damaged itself.
        stands_alone = (
            job.candidate is not None
            and ledger.only_read_of_its_shape(request)
            and reply.exception is None
            and (not answer.suspect or job.suspects >= _STEADY_JUNK)
        )
        if request is not job.request:
            pass  # A marker: the job itself goes next.
        elif self._may_be_damage(job, reply, now):
            if not request.is_read:
                job.fail(UnsureError(f"exception 4 for address {slave.address}"))
        elif (
            not (doubted and request.is_read) or reply == job.candidate or stands_alone
        ):
            if reply.exception is None:
                if not answer.held:
                    slave.note_time(request, elapsed)
                for _ in range(job.damaged):
                    slave.statistics.add(None)
            job.finish(reply)
        else:
            job.candidate = reply
        if job.exchanges >= _MAX_EXCHANGES:
            job.fail(UnsureError(f"replies from address {slave.address} disagree"))

    def _may_be_damage(self, job: Job, reply: Reply, now: float) -> bool:
        """Tell whether a reply may be a gateway's word for one that it couldn't read.

        That is exception 4, which slaves use too. It is the slave's own if it
        lasts: through a read's retries, or when its device repeats a write.
        """
        slave, request = job.slave, job.request
        failure = (
            self.converts and reply.exception == ExceptionCode.SERVER_DEVICE_FAILURE
        )
        if request.is_read:
            job.damaged += failure
            return failure and job.damaged < _READ_TRIES
        last, slave.doubted_write = slave.doubted_write, None
        if last and last[0] == request and now < last[1] + _REPEAT_SECONDS:
            return False
        if failure:
            slave.doubted_write = (request, now)
        return failure

    async def _broadcast(self, job: Job) -> None:
        await self.connector.link.broadcast(job.request)
        self._quiet_until = self._loop.time() + _BROADCAST_REST
        job.finish(Reply(BROADCAST, job.request.function))

    async def _exchange(self, job: Job, request: Request, now: float) -> Answer:
        slave = job.slave
        # A retry waits longer, which finds a gateway that has become slow.
        patience = job.patience or slave.patience(self.delay) * (
            2 if job.failures else 1
        )
        limit = usual = self._wire_time(request) + patience
        if self.converts:
            self.backlog.expire(now)
            expected = slave.address if self._expects_reply(job) else None
            limit = self.backlog.limit(usual, now, expected)
        timing = Timing(limit, slave.soonest(request), slave.dialect.quiet_after_reply)
        slave.ledger.sent(request, now)
        try:
            answer = await self.connector.link.exchange(slave.address, request, timing)
        except ModbusTimeoutError:
            if self.converts:
                self.backlog.unanswered(slave.address, now)
            raise
        finally:
            # A shared link may have kept the request waiting before it was sent.
            slave.asked(request, max(now, self._loop.time() - limit))
        silent = answer.reply.exception in _GATEWAY_SILENCE
        if self.converts:
            late = answer.at - now > usual
            if late and limit > usual:
                answer = answer._replace(held=True)
            self.backlog.answered(now, answer.at, late=late, silent=silent)
        if silent:
            self.connector.heard()
            # The slave may just have sent a reply that the gateway could not read.
            self._rest(slave, answer.at)
            raise ModbusTimeoutError(f"no reply from address {slave.address}")
        return answer

    def _expects_reply(self, job: Job) -> bool:
        """Tell whether silence would be a surprise, or would end the job."""
        slave = job.slave
        if slave.lost or slave.statistics.response_time is None:
            return False
        last_try = not job.request.is_read or job.failures + 1 >= _READ_TRIES
        return last_try or not self.backlog.holds(slave.address)

    def _heard(
        self,
        slave: Slave,
        request: Request,
        sent_at: float,
        answer: Answer,
        cause_at: float,
    ) -> None:
        elapsed = answer.at - sent_at
        self.connector.heard()
        slave.lost = False
        slave.statistics.add(elapsed)
        if not answer.held:
            slave.note_delay(answer.at - cause_at - self._wire_time(request))
        # Whatever the exchange took beyond its best may have been lost on the
        # way out, in which case the slave saw the request that much later.
        fastest = slave.fastest(request) or 0.0
        if not slave.well_timed(request):
            fastest = min(fastest, self._wire_time(request))
        slave.asked(request, sent_at + max(elapsed - fastest, 0.0))
        self._rest(slave, answer.at)

    def _rest(self, slave: Slave, heard_at: float) -> None:
        if quiet := slave.dialect.quiet_after_reply:
            self._quiet_until = heard_at + quiet + _QUIET_MARGIN

    def _failed(
        self, job: Job, request: Request, sent_at: float, error: ModbusError
    ) -> None:
        slave = job.slave
        slave.ledger.unanswered(request, sent_at)
        job.candidate = None
        job.failures += 1
        if job.priority is Priority.SCAN:
            job.fail(error)
            return
        if not slave.lost:
            slave.statistics.add(None)
        self.connector.silence()
        # A closed socket says nothing about the slave, so it earns a retry anyway.
        one_probe = slave.lost and not isinstance(error, ModbusConnectionError)
        if not job.request.is_read:
            job.fail(error)
        elif one_probe or job.failures >= _READ_TRIES:
            slave.lost = True
            job.fail(error)
        else:
            # The others have waited for this timeout; let them go first.
            job.queued_at = self._loop.time()

    def _stray(self, reply: Reply, at: float) -> None:
        silent = reply.exception in _GATEWAY_SILENCE
        held = self.converts and self.backlog.stray(reply.slave, at, silent=silent)
        if silent or (slave := self.slaves.get(reply.slave)) is None:
            return
        slave.statistics.strays += 1
        if (sent_at := slave.ledger.stray(reply, at)) is not None and not held:
            slave.note_late(sent_at, at)
        self._rest(slave, at)
