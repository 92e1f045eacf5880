"""Settings that are changed for one move, and put back afterwards."""

from collections.abc import Mapping

from ..device import Device
from ..points import Point


class Loan:
    """Borrowed settings. Their own values are on disk before anything is written."""

    def __init__(self, device: Device, key: str, *points: Point[int]) -> None:
        """Name the record, and the settings in the order in which they go back."""
        self._device = device
        self._key = key
        self._points = points

    @property
    def _record(self) -> dict[str, dict[str, int]]:
        return dict(self._device.memory.get(self._key) or {})

    @property
    def is_open(self) -> bool:
        """Whether something is still to be put back."""
        return self._device.memory.get(self._key) is not None

    async def take(self, values: Mapping[Point[int], int]) -> None:
        """Write the values, in their order, and read them back."""
        if not values:
            return
        device = self._device
        await device.read(*values)
        record = self._record
        for point, value in values.items():
            own = device.require(point)
            earlier = record.get(str(point.address))
            if earlier and earlier["lent"] == own:
                own = earlier["own"]
            if own != value or earlier:
                record[str(point.address)] = {"own": own, "lent": value}
        if record:
            await device.memory.commit(self._key, record)
        for point, value in values.items():
            if device.get(point) != value:
                await device.write(point, value)

    async def give_back(self) -> None:
        """Restore each setting, unless someone has chosen a new value meanwhile."""
        if not (record := self._record):
            return
        device = self._device
        async with device.command():
            await device.read(*self._points)
            for point in self._points:
                loan = record.get(str(point.address))
                if loan and device.require(point) == loan["lent"]:
                    await device.write(point, loan["own"])
            await device.memory.release(self._key)

    async def waive(self, point: Point[int]) -> None:
        """Keep a setting as it now is."""
        record = self._record
        if record.pop(str(point.address), None):
            await self._device.memory.commit(self._key, record or None)
