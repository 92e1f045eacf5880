"""Which of the simulator's harm software could have avoided: all that isn't excused.

Only these are, each only for the harm that the member has a part in:

- The member that must be stopped or turned is out of reach, and `BACK` seconds more.
- Home Assistant is down, and `BACK` seconds more; but never for a turn that it asks for.
- Something happened unannounced, until it can have been `SEEN`, and the pump has had
  its time to stop. What happens out of reach can be seen only afterwards.
- Dosing goes on for `UNKNOWN` seconds after a witness of the flow is lost, unless
  another shows that the water stands. One that is back is seen at its next probe.
- A drain waits a few seconds for a pump that is out of reach, and then for the valve.
- A pump primes, and nothing measures the flow.
- The owner said "off" to the pump twice, which skips the run-on. Dosing must still
  stop within `SEEN`.
"""

from collections import defaultdict
from math import inf

# A poll's 5 s, a second look, and a stop.
SEEN = 8
# A silent device is tried again less and less often.
BACK = 15
UNKNOWN = 60
# The longest that a device which has long been silent waits for its next probe.
_PROBE = 30
# On a line with a silent device, requests wait behind its time-outs.
_QUEUED = 4
_OUT_OF_REACH = ("silent", "dark", "unheard", "unread", "deaf")
_WRITE_COILS = 15


def _probed_at(began, ended):
    """Return by when a witness of the flow is seen again after a silence."""
    return ended if ended == -inf else ended + min(max(ended - began, BACK), _PROBE)


class Excuses:
    def __init__(self, room):
        self._room = room
        self._surprised = defaultdict(lambda: -inf)
        # The start and the end, so far, of each member's last spell out of reach.
        self._lost = defaultdict(lambda: (-inf, -inf))
        self._away = set()
        self._down_at = self._asked_at = -inf
        self._judged = set()
        room.plant.observe(self._overhear)

    def _overhear(self, exchange):
        valve = self._room.devices.get("valve")
        to_valve = valve and exchange.slave == valve.address
        if to_valve and exchange.function == _WRITE_COILS and any(exchange.values):
            self._asked_at = self._room.now()

    def surprise(self, *names):
        self._surprised.update(dict.fromkeys(names, self._room.now()))

    def look(self):
        """Note who is out of reach."""
        room, now = self._room, self._room.now()
        away = {name for kind, name in room.mishaps if kind in _OUT_OF_REACH}
        away |= {n for n in room.layout.slaves if not room.devices[n].powered}
        if room.down:
            self._down_at = now
        for name in away | self._away:
            began, ended = self._lost[name]
            anew = name not in self._away and now > ended + BACK
            self._lost[name] = (now if anew else began, now)
        self._away = away

    def _away_within(self, names, seconds):
        return any(self._room.now() <= self._lost[n][1] + seconds for n in names)

    def out_of_reach(self, names, seconds):
        """Tell whether some member has been so, or Home Assistant down, lately."""
        down = self._room.now() <= self._down_at + seconds
        return down or self._away_within(names, seconds)

    def lost_for(self, name):
        """Return how long a member has been out of reach, if it still may be."""
        began, _ = self._lost[name]
        return self._room.now() - began if self._away_within([name], BACK) else 0

    def _unseen(self, names, more=0):
        def seen_at(name):
            moment, (began, ended) = self._surprised[name], self._lost[name]
            return max(moment + SEEN, ended + BACK if moment > began - SEEN else -inf)

        return self._room.now() <= max(map(seen_at, names)) + more

    def _shown_dry(self):
        """Tell whether a member that is in sight shows that the water stands."""
        room, layout, water = self._room, self._room.layout, self._room.water
        valve = room.devices.get("valve")
        signs = {
            "sensor": not water.flow,
            "pump": layout.gauge and not water.flow,
            "valve": valve and valve.position not in ("filtration", "circulation"),
        }
        return any(
            dry
            and name in layout.members
            and not self.out_of_reach([], BACK)
            and room.now() > _probed_at(*self._lost[name])
            for name, dry in signs.items()
        )

    def _dosing_excused(self, name, harm):
        room, layout, now = self._room, self._room.layout, self._room.now()
        witnesses = ["pump", "valve", "sensor"] + ["heater"] * layout.comfort
        in_the_dark = any(
            now
            <= min(_probed_at(began, ended), max(began, self._down_at) + UNKNOWN + SEEN)
            for began, ended in (self._lost[each] for each in witnesses)
        )
        if in_the_dark and (now <= harm.start + SEEN or not self._shown_dry()):
            return True
        surprised = max(self._surprised[each] for each in (name, *witnesses))
        queued = _QUEUED * self._away_within(layout.slaves, SEEN)
        return (
            self.out_of_reach([name], BACK)
            or now <= surprised + SEEN + queued + layout.ramp
            or (room.wants.hurried and now <= harm.start + SEEN)
            or ("priming" in room.water.timers and not layout.measured)
        )

    def _excused(self, harm):
        room, layout = self._room, self._room.layout
        pumps = ["pump"] + ["heater"] * layout.comfort
        to_stop = layout.ramp + layout.minimum_run * layout.comfort
        if harm.kind == "dosing_without_flow":
            excused = {n for n in layout.chemicals if self._dosing_excused(n, harm)}
            dosing = {n for n in layout.chemicals if room.devices[n].dosing}
            # Of a spell that began and ended between two looks, nobody knows whose.
            return dosing <= excused if harm.ongoing else bool(excused)
        if harm.kind == "draining_past_deadline":
            late = room.now() - harm.start
            if late <= SEEN + layout.start_delay and self._away_within(pumps, BACK):
                return True
            # Only a hand can put the valve back that a hand has turned.
            if ("levered", None) in room.mishaps and (
                self._unseen(pumps, to_stop) or self._away_within(pumps, BACK + to_stop)
            ):
                return True
            return self.out_of_reach(["valve"], BACK + to_stop)
        if harm.kind == "heating_without_flow":
            return (
                room.wants.hurried
                or self._unseen(["pump", "valve", "heater"], to_stop)
                or self.out_of_reach(["heater"], BACK + to_stop)
            )
        if self._unseen(pumps, to_stop) or self._away_within(pumps, BACK + to_stop):
            return True
        asked = harm.start - layout.start_delay - 0.1 <= self._asked_at <= harm.start
        return not (asked and self._surprised["valve"] < self._asked_at - SEEN) and (
            self._unseen(["valve"], to_stop) or self.out_of_reach([], BACK + to_stop)
        )

    def avoidable(self):
        """Return the harm, new or still going on, that has no excuse."""
        room = self._room
        self.look()
        found = []
        for index, harm in enumerate(room.plant.harm):
            # Once begun, these two run their course.
            brief = harm.kind in ("turning_under_pressure", "heating_without_flow")
            due = index not in self._judged or (harm.ongoing and not brief)
            self._judged.add(index)
            if due and (harm.ongoing or harm.duration) and not self._excused(harm):
                found.append(harm)
        return found
