"""What a pool shows and reports, following from each decision."""

from collections.abc import Callable
from datetime import datetime, timedelta

from homeassistant.util import dt as dt_util

from ..control import states
from ..control.decision import Reason
from ..control.facts import Role
from ..control.notices import Notice, Watch
from ..control.states import Activity, MemberState, Spell, Status
from ..control.wishes import Mode
from .engine import Engine

# An end that moves by less is the same end, read off two clocks.
_JITTER = timedelta(seconds=2)


class View:
    """The states of a pool's sensors, and its notices."""

    def __init__(self, engine: Engine, of_filter: Callable[[], set[Notice]]) -> None:
        """Show nothing before the first decision."""
        self._engine = engine
        self._of_filter = of_filter
        self._watch = Watch(engine.facts.now, engine.reports.notices)
        self.states: dict[str, MemberState] = {}
        self.activity = Activity.IDLE
        self.ends_at: datetime | None = None
        self.status: Status | None = None

    def update(self) -> None:
        """Follow the latest decision."""
        engine = self._engine
        facts, wishes, decision = engine.facts, engine.store.wishes, engine.decision
        self.states = {
            member.key: states.member_state(member, decision[member.key], facts)
            for member in facts.members
        }
        spell = states.activity(facts, wishes, engine.wash, decision)
        ends_at = self._moment(spell)
        if not (ends_at and self.ends_at and abs(ends_at - self.ends_at) < _JITTER):
            self.ends_at = ends_at
        self.activity = spell.activity
        self._report_start_at_waste()
        reports, about = engine.reports, self._conditions()
        unmet = self._watch.notices(facts, decision, self.states, reports.notices)
        reports.show(unmet | about.keys(), about)
        self.status = states.status(
            facts, wishes, engine.wash, notices=bool(reports.notices)
        )

    def _report_start_at_waste(self) -> None:
        """Report a start that could not be refused, such as a plug's own."""
        engine, facts = self._engine, self._engine.facts
        pump = facts.first(Role.PUMP)
        if pump and facts.valve and pump.on.value and pump.on.since == facts.now:
            target = engine.decision[pump.key].target
            if target.on is False and target.reason is Reason.VALVE_AT_WASTE:
                engine.reports.start_at_waste()

    def _moment(self, spell: Spell) -> datetime | None:
        if spell.activity is Activity.DOSE_LIMIT_REACHED:
            day = self._engine.meters.water.day.date
            return dt_util.start_of_local_day(day + timedelta(days=1))
        if spell.ends_at is None:
            return None
        return dt_util.utcnow() + timedelta(
            seconds=spell.ends_at - self._engine.facts.now
        )

    def _conditions(self) -> dict[Notice, dict[str, str]]:
        """Return what needs a person whatever is wanted, and what each is about."""
        engine, plant = self._engine, self._engine.plant
        conditions = engine.programmer.notices()
        for notice in engine.frost.notices(engine.facts, engine.reports.notices):
            conditions[notice] = {}
        for notice in self._of_filter():
            conditions[notice] = {}
        if engine.wash and engine.wash.stuck:
            conditions[Notice("pool_not_safe")] = {"member": engine.valve_name}
        pump = plant.own_pump
        for link in (plant.valve_link, pump.link if pump else None, plant.sensor):
            if link and link.gone:
                conditions[Notice("pool_member_gone")] = {"member": link.name}
        facts, service = engine.facts, engine.store.wishes.mode is Mode.SERVICE
        if facts.blind and engine.settings.dosing_interlock and facts.all(Role.DOSING):
            conditions[Notice("pool_no_flow_source")] = {}
        if service and facts.seen_pumping and facts.first(Role.PUMP) is None:
            conditions[Notice("pool_service_pump_runs")] = {}
        for member in facts.all(Role.DOSING):
            wish = engine.store.wishes[member.key].wish
            asked = Notice("pool_unconfirmed", member.key)
            stopped = member.on.last is False or asked in engine.reports.notices
            if wish and wish.on and not wish.confirmed and stopped:
                conditions[asked] = {}
        if engine.store.failing:
            conditions[Notice("pool_storage_failed")] = {}
        return conditions
