"""Say what a pool is doing, why, and until when."""

from datetime import datetime

from homeassistant.core import HomeAssistant
from homeassistant.helpers import issue_registry as ir
from homeassistant.util import dt as dt_util

from .. import planning
from ..const import DOMAIN
from ..control import states
from ..control.decision import Reason
from ..control.facts import Role
from ..control.states import Activity
from ..control.wash import Starter
from ..control.wishes import Mode
from ..pool.engine import Engine
from ..pool.pool import Pool
from .model import Issue, Story

# These are one member's affair, and its part tells of them.
_OF_A_MEMBER = (
    Activity.WAITING_FOR_FLOW,
    Activity.RESUMING,
    Activity.DOSE_LIMIT_REACHED,
)
# The keys of `why` in frontend/words.js: while it is off, and while it is on.
_EITHER = {
    Reason.FROST: (None, "frost"),
    Reason.OVERRIDE: ("stopped", "started"),
    Reason.TIMED_RUN: ("no_timed_run", "timed_run"),
}
BY_RULE: dict[Role, dict[Reason, tuple[str | None, str]]] = {
    Role.PUMP: {
        **_EITHER,
        Reason.HEATING_MODE: (None, "flow_for_heat"),
        Reason.WISH: ("filtration_off", "filtration_on"),
    },
    Role.HEATER: {
        **_EITHER,
        Reason.HEATING_MODE: ("no_heat_needed", "heat_needed"),
        Reason.WISH: ("heating_off", "heating_on"),
    },
}
BY_PLAN = {reason: reason.value for reason in planning.Reason} | {
    planning.Reason.PAUSED: "stopped",
    planning.Reason.OVERRIDE: "started",
    planning.Reason.HEATING: "flow_for_heat",
}


def _by_plan(plan: planning.Plan | None) -> tuple[str | None, datetime | None]:
    """Return the plan's reason, and its end. A rest lasts until the pump starts."""
    slots = plan.since(dt_util.utcnow()) if plan else ()
    if not slots:
        return None, None
    reason = slots[0].reason
    resting = reason is planning.Reason.RESTING
    after = (s for s in slots if (s.speed if resting else s.reason is not reason))
    return BY_PLAN[reason], next((slot.start for slot in after), None)


def _why(engine: Engine) -> tuple[str | None, datetime | None]:
    """Return why the pump runs or rests; in a pool without one, the heat pump."""
    facts = engine.facts
    if engine.store.wishes.mode is Mode.SERVICE:
        return None if facts.seen_pumping else Reason.SERVICE, None
    member = facts.first(Role.PUMP) or facts.first(Role.HEATER)
    if member is None or member.on.value is None:
        return None, None
    target, wanted, *_ = engine.decision[member.key]
    # What is wanted explains nothing while something stands in its way.
    if target != wanted or wanted.on is not member.on.value:
        return None, None
    if wanted.reason is Reason.PLAN:
        plans = engine.programmer.planning
        return _by_plan(plans.planner.plan if plans else None)
    if wanted.reason is Reason.HEATING_MODE:
        # The pump is wanted for as long as the heat is.
        heat = engine.programmer.program.heating_heater
        ends = heat.until if heat and heat.on == wanted.on else None
    else:
        ends = wanted.until
    until = engine.moment(ends)
    return BY_RULE[member.role].get(wanted.reason, (None, None))[member.on.value], until


def _issues(hass: HomeAssistant, pool: Pool) -> list[Issue]:
    return [
        Issue(issue.translation_key, issue.translation_placeholders or {})
        for (domain, _), issue in ir.async_get(hass).issues.items()
        if domain == DOMAIN and issue.active and issue.translation_key and issue.data
        if issue.data.get("pool") == pool.entry.entry_id and not issue.dismissed_version
    ]


def tell(hass: HomeAssistant, pool: Pool) -> Story:
    """Return a pool's story. Its issues come beside its status, not in its place."""
    engine, activity = pool.engine, pool.view.activity
    if engine.wash is None and activity in _OF_A_MEMBER:
        activity = Activity.IDLE
    why, until = _why(engine)
    if engine.wash:
        why = "valve" if engine.wash.started_by is Starter.VALVE else None
    return Story(
        status=states.status(
            engine.facts, engine.store.wishes, engine.wash, notices=False
        ),
        activity=activity,
        why=why,
        until=until if activity is Activity.IDLE else pool.view.ends_at,
        issues=_issues(hass, pool),
    )
