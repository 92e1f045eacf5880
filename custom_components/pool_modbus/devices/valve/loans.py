"""Settings that are changed for one move, and put back afterwards."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from ..device import Device
from ..points import Point


@dataclass(frozen=True)
class Lent:
    """One borrowed setting: the device's own value, and ours."""

    own: int
    lent: int


def _to_json(record: Mapping[int, Lent]) -> dict[str, dict[str, int]] | None:
    return {str(address): asdict(each) for address, each in record.items()} or None


class Loan:
    """Borrowed settings. Their own values are on disk before anything is written."""

    def __init__(self, device: Device, key: str, *points: Point[int]) -> None:
        """Name the record, and the settings in the order in which they go back."""
        self._device = device
        self._key = key
        self._points = points

    @property
    def _record(self) -> dict[int, Lent]:
        stored = self._device.memory.get(self._key) or {}
        return {int(address): Lent(**each) for address, each in stored.items()}

    @property
    def is_open(self) -> bool:
        """Whether something is still to be put back."""
        return self._device.memory.get(self._key) is not None

    def own(self, point: Point[int]) -> int | None:
        """Return a setting as it will be once it has been put back."""
        value, loan = self._device.get(point), self._record.get(point.address)
        return loan.own if loan and loan.lent == value else value

    async def take(self, values: Mapping[Point[int], int]) -> None:
        """Write the values, in their order, and read them back."""
        if not values:
            return
        device = self._device
        await device.read(*values)
        record = self._record
        for point, value in values.items():
            own = device.require(point)
            earlier = record.get(point.address)
            if earlier and earlier.lent == own:
                own = earlier.own
            if own != value or earlier:
                record[point.address] = Lent(own, value)
        if record:
            await device.memory.commit(self._key, _to_json(record))
        for point, value in values.items():
            if device.get(point) != value:
                await device.write(point, value)

    def assume(self, point: Point[int], *, own: int) -> None:
        """Take a setting's present value for ours, where the record has been lost."""
        record = self._record | {point.address: Lent(own, self._device.require(point))}
        self._device.memory.set(self._key, _to_json(record))

    async def give_back(self) -> None:
        """Restore each setting, unless someone has chosen a new value meanwhile."""
        if not (record := self._record):
            return
        device = self._device
        async with device.command():
            await device.read(*self._points)
            for point in self._points:
                loan = record.get(point.address)
                if loan and device.require(point) == loan.lent:
                    await device.write(point, loan.own)
            await device.memory.release(self._key)

    async def waive(self, point: Point[int]) -> None:
        """Keep a setting as it now is."""
        record = self._record
        if record.pop(point.address, None):
            await self._device.memory.commit(self._key, _to_json(record))
