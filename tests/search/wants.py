"""An account of what the owner wants, kept apart from the pool's.

It is judged by the simulator, the entities and the repair issues alone. Where the
pool can't know (a command that failed, a hand at a panel out of sight, a wish that a
full disk lost), either wish is right, but the pool's switch must tell the truth.
"""

import asyncio
from math import inf

from homeassistant.helpers import issue_registry as ir

from custom_components.pool_modbus.const import DOMAIN

from .harm import BACK, SEEN
from .program import Program

# These tell of something that is over, so they say nothing of a wish.
_HISTORY = {
    "pool_sequence_failed",
    "pool_own_turn",
    "pool_wash_refused",
    "pool_wash_needs_heater",
    "pool_start_at_waste",
}
# A failed save is tried again after a minute.
_SAVE_SECONDS = 62
# A record that looks older than this at a start may be a backup's.
_BACKUP_HOURS = 12
# After so long a silence, the pool can't tell its own blind stop from a power cut.
_BLIND_SECONDS = 25


class Wants:
    def __init__(self, room):
        self._room = room
        # What each wish, and the valve's position, may rightly be.
        self.wishes = {name: {True} for name in room.layout.switched}
        self.positions = {"filtration"}
        self.program = Program(room)
        self.hurried = False
        self._latest = {}
        self._full_at = -inf
        self._unsaved = set()
        self._looks_old = False
        # The chemicals that may have stopped unseen, and so may need confirming.
        self._doubtful = set()
        self._dosing, self._stopped_at = set(), {}

    def look(self):
        room = self._room
        if ("full", None) in room.mishaps:
            self._full_at = room.now()
        if room.now() > self._full_at + _SAVE_SECONDS:
            self._unsaved.clear()
        self.program.look()
        dosing = {name for name in room.layout.chemicals if room.is_on(name)}
        for name in self._dosing - dosing:
            self._stopped_at[name] = room.now()
            if room.excuses.lost_for(name) > _BLIND_SECONDS:
                self._doubtful.add(name)
        self._dosing = dosing
        for name, moment in self._stopped_at.items():
            # A kill may come between a stop and its record.
            if room.down and room.now() < moment + 1:
                self._doubtful.add(name)

    def _allowed(self, name):
        wishes = self.wishes[name]
        return self.program.allowed(wishes) if name == "pump" else wishes

    def _may_become(self, name, on):
        """Allow a new wish, and return a token that is the latest until the next."""
        self._unsaved.add(name)
        self.wishes[name] = self.wishes[name] | {on}
        self._latest[name] = token = object()
        return token

    async def command(self, name, on, call):
        if name == "pump":
            self.hurried |= not on and False in self._allowed(name)
            call = self.program.command(on, call)
        before, token = self.wishes[name], self._may_become(name, on)
        timed = name == "pump" and self.program.timed
        done = await call
        if self._latest[name] is token and done is not None and not (done and timed):
            self.wishes[name] = {on} if done else before

    async def override(self, on, seconds, call):
        self._unsaved.add("pump")
        # A command that it overtakes may be taken back.
        self._latest["pump"] = None
        await self.program.override(on, seconds, call)

    async def mode(self, mode, call):
        if mode == "manual" and self.program.timed:
            # Coming back leaves the pump as it is.
            self.wishes["pump"] = self.wishes["pump"] | self._allowed("pump")
        self._unsaved.add("pump")
        self._latest["pump"] = None
        await self.program.mode(mode, call)

    def _unannounced(self, name, on):
        """Allow a wish that the pool may come to at any later time."""
        if name == "pump":
            self.program.doubt(on)
        return self._may_become(name, on)

    async def by_hand(self, name, on):
        """A change is a wish for certain if the pool is idle and sees it."""
        room, token = self._room, self._unannounced(name, on)
        self._doubtful.add(name)
        certain = True
        for _ in range(SEEN):
            certain &= not (room.excuses.out_of_reach(room.layout.members, 2 * BACK))
            certain &= not room.mishaps and room.pool["sensor.activity"] == "idle"
            certain &= bool(room.water.flow_to_pool) and room.is_on(name) == on
            await asyncio.sleep(1)
        timed = name == "pump" and self.program.timed
        if certain and self._latest.get(name) is token and not timed:
            self.wishes[name] = {on}

    def power_cut(self, names, seconds):
        room = self._room
        for name in set(names) & set(room.layout.come_back_off) & self.wishes.keys():
            self._doubtful.add(name)
            unnoticed = name in room.layout.slaves or room.layout.plugs_linger
            if unnoticed and seconds < SEEN:
                # Between two polls, a cut looks like a hand at the panel.
                self._unannounced(name, False)

    def clock_step(self, hours):
        self._looks_old |= hours > _BACKUP_HOURS
        self.program.clock_step()

    def restart(self):
        self.look()
        unsaved = self._room.now() <= self._full_at + _SAVE_SECONDS
        if unsaved or self._looks_old:
            self._doubtful |= self.wishes.keys()
            for name in self.wishes:
                self._unannounced(name, self._room.is_on(name))
        if unsaved:
            for name in self._unsaved:
                self.wishes[name] = {True, False}
            if "pump" in self._unsaved:
                self.program.forget()

    def unmet(self):
        """Return all that is neither as wanted, nor normally paused, nor reported."""
        room, layout = self._room, self._room.layout
        issues = {
            (issue.translation_key, issue.translation_placeholders.get("member"))
            for (domain, _), issue in ir.async_get(room.hass).issues.items()
            if domain == DOMAIN and issue.translation_key not in _HISTORY
        }
        unconfirmed = {each for each in issues if each[0] == "pool_unconfirmed"}
        # With every mishap over, only a confirmation is left to ask for.
        reported = bool(room.mishaps and issues - unconfirmed)
        faults = [] if room.mishaps else [f"{i} stays up" for i in issues - unconfirmed]
        valve = room.devices.get("valve")
        position = valve.position if valve else "filtration"
        if position not in self.positions and not reported:
            faults.append(f"the valve is at {position}")
        shown = {name: room.pool[room.wish_of(name)] == "on" for name in self.wishes}
        mode = room.pool["select.mode"] if "pump" in shown else "manual"
        if mode not in self.program.modes:
            faults.append(f"the mode has become {mode}")
        dosing = [name for name in layout.chemicals if room.devices[name].dosing]
        if layout.in_turns and len(dosing) > 1 and not reported:
            faults.append(f"{dosing} dose together")
        for name, wish in shown.items():
            if wish not in self._allowed(name):
                faults.append(f"the wish for {name} has become {wish}")
            on = wish and mode != "service"
            resting = position == "closed" or (
                name != "pump" and not shown.get("pump", True)
            )
            resting |= layout.in_turns and name in layout.chemicals and bool(dosing)
            asks = ("pool_unconfirmed", self._title(name)) in unconfirmed
            if asks and name not in self._doubtful:
                faults.append(f"{name} needs confirming for no reason")
            runs = room.is_on(name) and room.devices[name].powered
            if runs != on and not (reported or (on and (resting or asks))):
                faults.append(f"{name} is wanted {on}, is {runs}, and nobody is told")
        if layout.pump == "inverter" and not room.mishaps:
            speed = room.devices["pump"].speed
            if speed not in (0, 80, 100 * self.program.boosted):
                faults.append(f"the pump is left at {speed} %")
        return faults

    def _title(self, name):
        member = self._room.members[name]
        return member.entry.title if name in self._room.layout.slaves else member.name
