"""Turn points into the reads that cover them, with modbus_connection's planner."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, cast

from modbus_connection import ModbusUnit, model

from .points import Point, Space


@dataclass(frozen=True, kw_only=True)
class Layout:
    """Which addresses of a device can be read together."""

    # Runs of documented wire addresses, inclusive. A read stays within one.
    ranges: Mapping[Space, tuple[model.Range, ...]]
    max_span: int = 125
    # Where a read that fails as a whole is cut first: models differ there.
    cuts: Mapping[Space, tuple[int, ...]] = field(default_factory=dict)

    def cuts_in(self, block: Block) -> list[int]:
        """Return the cuts that would part a block."""
        return [c for c in self.cuts.get(block.space, ()) if c in block.addresses[1:]]


class Block(NamedTuple):
    """One read."""

    space: Space
    page: Hashable
    address: int
    size: int

    @property
    def addresses(self) -> range:
        """All its wire addresses."""
        return range(self.address, self.address + self.size)

    def covers(self, point: Point[Any]) -> bool:
        """Tell whether the read holds the whole point."""
        return (
            point.space is self.space
            and point.page == self.page
            and self.address <= point.address
            and point.address + point.field.count <= self.address + self.size
        )


class _Recorder:
    """Stands in for a unit and notes the reads that the planner asks for.

    The planner would run them back to back and fail as a whole. Here each one
    needs its own turn on the line and its own outcome.
    """

    def __init__(self) -> None:
        self.reads: list[tuple[int, int]] = []

    async def read_holding_registers(self, address: int, count: int) -> list[int]:
        self.reads.append((address, count))
        return [0] * count

    read_coils = read_holding_registers


def _cut(ranges: Iterable[model.Range], cuts: Iterable[int]) -> list[model.Range]:
    parts: list[model.Range] = []
    for low, high in ranges:
        starts = [low, *sorted(cut for cut in cuts if low < cut <= high)]
        parts += zip(starts, [start - 1 for start in starts[1:]] + [high], strict=True)
    return parts


async def plan(
    layout: Layout, points: Iterable[Point[Any]], cuts: Mapping[Space, Iterable[int]]
) -> list[Block]:
    """Return the reads for the points, in the order of their first points."""
    points = list(points)
    groups: dict[tuple[Space, Hashable], list[Point[Any]]] = defaultdict(list)
    for point in points:
        groups[point.space, point.page].append(point)
    blocks: list[Block] = []
    for (space, page), group in groups.items():
        between = set(cuts.get(space, ())).difference(*(p.addresses[1:] for p in group))
        for low, high in _cut(layout.ranges[space], between):
            if not (inside := [p for p in group if low <= p.address <= high]):
                continue
            recorder = _Recorder()
            component = model.ManualComponent(
                cast(ModbusUnit, recorder),
                max_span=layout.max_span,
                holding_ranges=((low, high),),
                coil_ranges=((low, high),),
            )
            for index, point in enumerate(inside):
                component.add(str(index), point.field)
            await component.async_update(notify=False)
            blocks += (Block(space, page, *read) for read in recorder.reads)
    ordered: dict[Block, None] = {}
    for point in points:
        if (block := next((b for b in blocks if b.covers(point)), None)) is None:
            raise ValueError(f"{point.space} {point.address} is in no readable range")
        ordered[block] = None
    return list(ordered)
