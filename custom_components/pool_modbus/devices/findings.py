"""What a device's traffic has shown about the guesses that its manual forces on us."""

from .memory import Memory

_KEY = "findings"


class Findings:
    """For each way in which the device may differ: it does, it doesn't, or unknown.

    The names are those of the simulator's variants and of the device's page.
    """

    def __init__(self, memory: Memory, names: tuple[str, ...]) -> None:
        """Go on from what was found before."""
        self._memory = memory
        stored = memory.get(_KEY)
        kept = stored if isinstance(stored, dict) else {}
        self._differs: dict[str, bool | None] = {
            name: kept[name] if isinstance(kept.get(name), bool) else None
            for name in names
        }

    def get(self, name: str) -> bool | None:
        """Tell whether the device is this variant, or None if nothing has shown it."""
        return self._differs[name]

    def settle(self, name: str, differs: bool | None) -> None:
        """Note the latest evidence: False confirms the assumption, None reopens it."""
        if self._differs[name] is not differs:
            self._differs[name] = differs
            settled = {n: d for n, d in self._differs.items() if d is not None}
            self._memory.set(_KEY, settled or None)

    def report(self) -> dict[str, list[str]]:
        """Return the names by outcome, for diagnostics."""
        outcomes = {"variants": True, "confirmed": False, "open": None}
        return {
            title: [name for name, each in self._differs.items() if each is outcome]
            for title, outcome in outcomes.items()
        }
