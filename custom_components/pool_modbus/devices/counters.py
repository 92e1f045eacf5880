"""Keep a counter's glitches out of long-term statistics."""

from .memory import Memory

# Statistics take any fall for a reset, and the way back up for real use. Zero
# and all ones are what a counter reads while its device starts, so they must
# last far longer than that before they are believed.
_GLITCH_SECONDS = 120.0


class CounterFilter:
    """Shows a counter's readings, less the falls that don't last."""

    def __init__(self, memory: Memory, key: str) -> None:
        """Go on from the last reading that was shown, before a restart too."""
        self._memory = memory
        self._key = key
        self._shown: tuple[float, str] | None = None
        self._fallen_to: float | None = None
        self._reset_asked = False
        self.doubted_since: float | None = None

    def expect_reset(self) -> None:
        """Believe the next fall at once, because we have asked for it."""
        self._reset_asked = True

    def offer(self, value: float | None, scale: str, now: float) -> float | None:
        """Return what to show after this reading, taken under this scale."""
        last = self._memory.get(self._key)
        floor = last["value"] if last and last["scale"] == scale else 0
        if value is None or value < floor:
            if self.doubted_since is None:
                self.doubted_since = now
            counts_on = bool(value and self._fallen_to and value >= self._fallen_to)
            self._fallen_to = value
            asked, self._reset_asked = self._reset_asked, False
            if not (counts_on or asked) and now < self.doubted_since + _GLITCH_SECONDS:
                shown = self._shown
                return shown[0] if shown and shown[1] == scale else None
            if value is None:
                return None
        self.doubted_since = self._fallen_to = None
        self._shown = (value, scale)
        self._memory.set(self._key, {"value": value, "scale": scale})
        return value
