"""Play events in a room, and judge the pool as they go and after the last."""

import asyncio

import pytest

from tests.rig import until

from .harm import BACK
from .room import DRAIN_SECONDS, Room

PATIENCE = 300
# A run ends early once all has been right for so long. A lasting mishap and a closed
# valve get longer, since the pool bears a doubt about the flow for a minute.
_QUIET, _LONG_QUIET = 15, 75
_AT_REST = ("idle", "valve_closed", "waiting_for_flow")
_TICK = 0.5


class Run:
    def __init__(self, rig, clock, layout, events):
        self._room, self._events = Room(rig, clock, layout), events
        self._story, self._seen = [], {}

    async def play(self):
        room = self._room
        with room.disk():
            await room.build()
            self._began = room.now()
            tasks = [asyncio.create_task(self._happen(each)) for each in self._events]
            try:
                faults = await self._watch(tasks) or await self._move_again(tasks)
            finally:
                for task in tasks:
                    task.cancel()
                await asyncio.wait(tasks)
        story = "\n".join(map(str, [room.layout, *self._events, "", *self._story]))
        if faults:
            pytest.fail("\n".join([*faults, story]), pytrace=False)
        print(story)

    async def _move_again(self, tasks):
        """Whatever has happened, a plant that is whole again can turn its valve."""
        room, move = self._room, self._room.layout.last_move
        if not move or room.mishaps or room.pool["select.mode"] == "service":
            return []
        await until(lambda: not room.excuses.out_of_reach(room.layout.slaves, 2 * BACK))
        self._note(f"> the last move, {move}")
        tasks.append(task := asyncio.create_task(room.move(move)))
        faults = await self._watch(tasks)
        return faults or ([] if task.result() else ["the last move fails"])

    async def _happen(self, event):
        await asyncio.sleep(event.at)
        self._note(f"> {event.name}{event.arguments}")
        await getattr(self._room, event.name)(*event.arguments)
        self._note(f"< {event.name}")

    async def _watch(self, tasks):
        room = self._room
        began = busy_at = wrong_at = room.now()
        while True:
            await asyncio.sleep(_TICK)
            now = room.now()
            self._look()
            if harm := room.excuses.avoidable():
                return [
                    f"{h.kind} from {h.start - self._began:.1f} for {h.duration:.1f} s"
                    for h in harm
                ]
            if not all(task.done() for task in tasks):
                busy_at = wrong_at = now
                if now > began + self._events[-1].at + 2 * PATIENCE:
                    return ["a call never returns"]
                continue
            for task in tasks:
                task.result()
            unmet = room.wants.unmet()
            slow = room.mishaps or self._seen["valve"] == "closed"
            if now > busy_at + PATIENCE:
                return unmet
            if unmet or room.pool["sensor.activity"] not in _AT_REST:
                wrong_at = now
            elif now > wrong_at + (_LONG_QUIET if slow else _QUIET):
                return []

    def _look(self):
        room, water = self._room, self._room.water
        room.report()
        room.wants.look()
        valve = room.devices.get("valve")
        if not valve or valve.position != "waste":
            water.drain_deadline = None
        elif water.drain_deadline is None:
            water.drain_deadline = room.now() + DRAIN_SECONDS + room.layout.ramp
        seen = {name: room.is_on(name) for name in room.layout.switched} | {
            "valve": valve and valve.position,
            "motor": water.pump_running,
            "flow": bool(water.flow),
            "activity": room.pool["sensor.activity"],
            "issues": sorted(room.rig.issues),
            "error": room.last_error,
        }
        if valve:
            seen["failed"] = room.pool.attributes("event.wash").get("reason")
        if news := [f"{k}={v}" for k, v in seen.items() if self._seen.get(k) != v]:
            self._note(" ".join(news))
        self._seen = seen

    def _note(self, text):
        self._story.append(f"{self._room.now() - self._began:6.1f} {text}")
