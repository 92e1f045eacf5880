"""Read the memory of a pool that kept holds, before there were wishes."""

from datetime import date, timedelta
from typing import Any

from homeassistant.util import dt as dt_util

from ..control.wash import Starter, Step, StoredWash
from ..control.wishes import Left, Source, Standing, Wish, Wishes
from ..devices.memory import Memory
from ..devices.roles import Position
from .codec import dump
from .records import INTENT, Intent, Loan, Names, names_record

_HOLD, _SPEED = "hold_", "speed_"
# A stop time came with no speed, so it says nothing of a stop from wash speed.
_KEYS = ("sequence", "pump_stop", "closed", "stop_time")


def _wash(record: dict[str, Any]) -> StoredWash:
    if record.get("home"):
        step = Step.STARTING_PUMP
    else:
        step = Step.REQUESTING if record["turned"] else Step.PAUSING
    move = Position(record["move"]) if record["move"] else None
    return StoredWash(
        move, Starter(record["started_by"]), step, bool(record.get("failed"))
    )


def _last_alive(memory: Memory) -> float | None:
    """Return the latest that the memory can have been written, from a dose's day."""
    days = [v["day"] for key, v in memory.values.items() if key.startswith("dose_")]
    if not days:
        return None
    after = date.fromisoformat(max(days)) + timedelta(days=1)
    return dt_util.start_of_local_day(after).timestamp()


def migrate(memory: Memory, pump: str | None) -> None:
    """Turn holds into wishes. A member with no hold is taken as it is found."""
    old = {
        key: value
        for key, value in memory.values.items()
        if key in _KEYS or key.startswith((_HOLD, _SPEED))
    }
    if names := memory.get("names"):
        names_record(memory).value = Names(names)
        memory.set("names", None)
    if not old:
        return
    wall = dt_util.utcnow().timestamp()
    members, loan = {}, None
    for key, hold in old.items():
        if key.startswith(_HOLD):
            members[key.removeprefix(_HOLD)] = Standing(
                Wish(True, Source.FOUND, wall),
                left=Left.STOPPING if hold.get("stop_pending") else Left.OFF,
                awaits_flow=not hold.get("dry"),
            )
    if pump:
        off = Standing(Wish(False, Source.FOUND, wall), left=Left.ON)
        if borrowed := old.get(_SPEED + pump):
            loan = Loan(pump, borrowed["speed"])
            members.setdefault(pump, off)
        if old.get("pump_stop"):
            members[pump] = off
    intent = Intent(
        wishes=Wishes(members),
        wash=_wash(old["sequence"]) if "sequence" in old else None,
        loan=loan,
        parked=Position.CLOSED if old.get("closed") else None,
        wall=_last_alive(memory),
    )
    memory.set(INTENT, dump(intent))
    for key in old:
        memory.set(key, None)
