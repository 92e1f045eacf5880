"""The long run: the real bus and devices on a faulty line, on a virtual clock."""

import asyncio
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
import gc
from math import inf
from random import Random
import sys
from typing import Any
from unittest.mock import patch

from modbus_connection import ModbusError
import psutil  # type: ignore[import-untyped]

from custom_components.pool_modbus.bus import (
    Bus,
    BusSettings,
    NetworkSettings,
    Protocol,
    SerialSettings,
    Unit,
)
from custom_components.pool_modbus.bus.direct import DirectLink
from custom_components.pool_modbus.bus.ledger import Ledger
from custom_components.pool_modbus.bus.slave import Slave
from custom_components.pool_modbus.descriptions import DEVICE_TYPES
from custom_components.pool_modbus.descriptions.model import Writable
from custom_components.pool_modbus.devices.errors import DeviceError
from custom_components.pool_modbus.devices.roles import Move, Position
from devtools.harness import ADDRESSES
from pool_simulator import LINE_NOISE, Exchange, Plant

from ..clock import LoopClock
from .commands import COMMANDS, RETURN, Command
from .line import SCAN_INTERVAL
from .rigs import make_plant, serve
from .truth import Truth

FAULT_RATE = 0.05
# Longer than a late write, so that one command's effect is not the next one's.
_PAUSE = (2.5, 6.0)
_SETTLE_SECONDS = 15
# By then the bounded caches and queues are full.
_WARM_SHARE = 0.25


@dataclass
class Soak:
    """What one run counted. Growth is from the end of the warm-up."""

    exchanges: int = 0
    faults: int = 0
    hours: float = 0.0
    values: int = 0
    done: int = 0
    failed: int = 0
    wrong: list[str] = field(default_factory=list)
    false_successes: list[str] = field(default_factory=list)
    breaches: list[str] = field(default_factory=list)
    grown_blocks: int = 0
    grown_bytes: int = 0


class _Run:
    def __init__(self, plant: Plant, bus: Bus, seed: int) -> None:
        self.result = Soak()
        self._plant = plant
        self._chance = Random(seed)
        self._truth = Truth(plant)
        self._applied = 0
        self._devices: dict[str, Any] = {}
        for kind, address in ADDRESSES.items():
            make = DEVICE_TYPES[kind].device
            device = self._devices[kind] = make(Unit(bus, address, make.DIALECT))
            device.poller.scan_interval = SCAN_INTERVAL
            self._truth.watch(device)
        plant.observe(self._count)

    def _count(self, exchange: Exchange) -> None:
        self._applied += exchange.applied

    def _want_entities(self) -> None:
        """Poll what the entities that are enabled by default would."""
        for kind, device in self._devices.items():
            for entity in DEVICE_TYPES[kind].entities:
                if entity.entity_registry_enabled_default and entity.exists(device):
                    device.poller.want(entity.points)

    async def _give(self, command: Command, value: Any) -> None:
        device = self._devices[command.kind]
        platform, key = command.entity.split(".")
        if platform == "button":
            await device.move(Move(Position.BACKWASH))
        elif platform == "climate":
            await device.set_running(value)
        else:
            entities = DEVICE_TYPES[command.kind].entities
            entity = next(
                e for e in entities if e.key == key and isinstance(e, Writable)
            )
            await entity.set(device, value)

    async def _command(self) -> None:
        # A return during a turn rightly asks twice; here washes end by themselves.
        command = self._chance.choice(
            [c for c in COMMANDS if c is not RETURN and c.possible(self._plant)]
        )
        value = command.pick(self._plant, self._chance)
        self._applied = 0
        held = None
        try:
            await self._give(command, value)
        except DeviceError, ModbusError:
            self.result.failed += 1
        else:
            self.result.done += 1
            held = command.held(self._plant)
        await asyncio.sleep(self._chance.uniform(*_PAUSE))
        if held is not None and (held != value or self._applied != 1):
            self.result.false_successes.append(
                f"{command.kind}, {command.label}: asked for {value}, "
                f"holds {held} after {self._applied} writes"
            )

    async def _go_on(self, exchanges: float) -> tuple[int, int]:
        """Run up to a count, and return the memory in use: blocks, and bytes."""
        plant = self._plant
        while plant.line.exchanges < exchanges:
            await self._command()
            self._truth.forget_old(asyncio.get_running_loop().time())
            # The simulator's own records would pass for a leak.
            del plant.valve.moves[:-1]
            plant.harm[:] = [harm for harm in plant.harm if harm.ongoing]
        gc.collect()
        return sys.getallocatedblocks(), psutil.Process().memory_info().rss

    async def run(self, exchanges: int) -> Soak:
        plant, result, loop = self._plant, self.result, asyncio.get_running_loop()
        async with asyncio.TaskGroup() as group:
            tasks = [group.create_task(each.run()) for each in self._devices.values()]
            await asyncio.sleep(_SETTLE_SECONDS)
            self._want_entities()
            await asyncio.sleep(_SETTLE_SECONDS)
            faults = plant.faults.random(
                FAULT_RATE,
                (
                    *LINE_NOISE,
                    *("busy", "write_late", "write_ignored"),
                    *("disconnect", "dead_socket"),
                ),
            )
            first, began = plant.line.exchanges, loop.time()
            blocks, size = await self._go_on(first + exchanges * _WARM_SHARE)
            end_blocks, end_size = await self._go_on(first + exchanges)
            for task in tasks:
                task.cancel()
        result.exchanges, result.faults = plant.line.exchanges - first, faults.hits
        result.hours = (loop.time() - began) / 3600
        result.values, result.wrong = self._truth.checked, self._truth.wrong
        result.breaches = [str(breach) for breach in plant.breaches]
        result.grown_blocks, result.grown_bytes = end_blocks - blocks, end_size - size
        return result


async def _soak(transport: str, exchanges: int, seed: int, defences: bool) -> Soak:
    async with AsyncExitStack() as stack:
        stack.enter_context(LoopClock(asyncio.get_running_loop()).installed())
        if not defences:
            for owner, name, answer in (
                (Ledger, "in_step_for", True),
                (Ledger, "doubts", False),
                (Slave, "soonest", -inf),
            ):
                stack.enter_context(patch.object(owner, name, lambda *_, a=answer: a))
        plant = await stack.enter_async_context(make_plant(seed, log_limit=1))
        where = (await serve(plant, transport)).fields
        settings: BusSettings = (
            SerialSettings(where["device"])
            if transport == "serial"
            else NetworkSettings(where["host"], where["port"], Protocol(transport))
        )
        bus = Bus(settings, DirectLink)
        stack.push_async_callback(bus.close)
        return await _Run(plant, bus, seed).run(exchanges)


def soak(transport: str, exchanges: int, seed: int, defences: bool = True) -> Soak:
    """Do one run on a loop of its own; without `defences`, the control."""
    return asyncio.run(_soak(transport, exchanges, seed, defences))
