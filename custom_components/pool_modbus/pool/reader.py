"""Take a snapshot of what a pool's members show."""

from collections.abc import Container
from dataclasses import replace
from math import inf
import time
from typing import Any

from homeassistant.core import CoreState, HomeAssistant

from ..control.facts import (
    TO_POOL,
    Fact,
    Facts,
    HeaterFacts,
    Member,
    PumpFacts,
    Role,
    ValveFacts,
    agreed,
)
from ..control.settings import Settings
from ..control.timings import Stopwatch, Timings
from ..control.wash import WASHES, Step, Wash
from ..devices.memory import Memory
from ..devices.roles import Position
from ..devices.valve import registers as reg
from .driver import Driver
from .plant import Plant
from .records import IntentStore, Record


class Reader:
    """Each snapshot takes its ages from the one before."""

    def __init__(
        self,
        hass: HomeAssistant,
        plant: Plant,
        settings: Settings,
        store: IntentStore,
        memory: Memory,
    ) -> None:
        """Know nothing yet but where the valve was left."""
        self._hass = hass
        self._plant = plant
        self._settings = settings
        self._store = store
        key = plant.pump.key if plant.pump else ""
        self._timings = Record(memory, "timings", Timings(key))
        kept = self._timings.value
        self._stopwatch = Stopwatch(
            kept if kept.pump == key else Timings(key), settings.wash_speed
        )
        self._members: dict[str, Member] = {}
        self._sensor_was: bool | None = None
        parked = ValveFacts(position=Fact(last=store.intent.parked))
        self.facts = Facts(hass.loop.time(), valve=parked)

    def read(
        self, wash: Wash | None, at_limit: Container[str], *, frost: bool, closing: bool
    ) -> Facts:
        """Return what is known now."""
        now, plant = self._hass.loop.time(), self._plant
        self._members = {
            driver.key: self._member(driver, now, driver.key in at_limit)
            for driver in plant.drivers
            if self._takes_part(driver)
        }
        valve = self._valve(now)
        position = valve.position.value if valve else None
        if plant.valve_link is None:
            position = Position.FILTRATION
        heater = self._heater(now)
        pump = self._pump(now, position, heater, wash)
        self.facts = Facts(
            now,
            time.time(),
            tuple(self._members.values()),
            valve,
            pump,
            heater,
            self._flow(now, position, pump, heater),
            frost,
            self._hass.state in (CoreState.not_running, CoreState.starting),
            closing,
            blind=not (plant.pump or plant.sensor or plant.heater),
        )
        return self.facts

    @property
    def timing(self) -> bool:
        """Whether a stop of the pump is being timed."""
        return self._stopwatch.timing

    def _takes_part(self, driver: Driver[Any]) -> bool:
        shut_down = driver.role is Role.HEATER and self._store.wishes.heater_shut_down
        return not (driver.link.gone or (shut_down and driver.link.is_on is None))

    def _member(self, driver: Driver[Any], now: float, at_limit: bool) -> Member:
        link = driver.link
        before = self._members.get(driver.key) or Member(driver.key, driver.role)
        shown, sent = link.is_on, driver.voided_by
        if sent is None:
            on = before.on.then(shown, now, link.read_at)
        else:
            on = before.on.voided(now, sent or None)
        return Member(
            driver.key,
            driver.role,
            link.name,
            on,
            min(before.silent_since, now) if shown is None else inf,
            now if on.last or before.on.last else before.ran_at,
            driver.started_at,
            driver.error,
            driver.failing_since,
            at_limit,
            link.at_panel,
        )

    def _valve(self, now: float) -> ValveFacts | None:
        link, before = self._plant.valve_link, self.facts.valve or ValveFacts()
        if link is None or link.gone:
            return None
        if (valve := link.device) is None:
            unknown = before.position.then(None, now)
            return before._replace(name=link.name, position=unknown, requested=False)
        read_at = valve.cache.read_at.get(reg.POSITION, now)
        position = before.position.then(valve.position, now, read_at)
        moved = position.last is not before.position.last
        return ValveFacts(
            link.name,
            position,
            before.position.read_at if moved else before.arrived_at,
            valve.moving or valve.request_open,
            valve.drain.ends_at if valve.drain.active else None,
            valve.longest_drain,
            before.unseated if position.value is None else valve.unseated,
            valve.needs_power_cycle,
        )

    def _heater(self, now: float) -> HeaterFacts:
        before, device = self.facts.heater, self._plant.heater_device
        if device is None:
            return HeaterFacts(before.compressor.then(None, now), before.warm_at)
        assert self._plant.heater
        read_at = self._plant.heater.link.read_at
        compressor = before.compressor.then(device.compressor_running, now, read_at)
        return HeaterFacts(
            compressor,
            now if compressor.value or before.compressor.value else before.warm_at,
            device.water_flow,
            bool(device.commands_pump),
            bool(device.heats_spa),
        )

    def _pump(
        self,
        now: float,
        position: Position | None,
        heater: HeaterFacts,
        wash: Wash | None,
    ) -> PumpFacts:
        plant, watch = self._plant, self._stopwatch
        if (driver := plant.pump) is None:
            return PumpFacts()
        device, on, sent = driver.device, driver.link.is_on, driver.voided_by
        motor = device.turning if device else on
        sensed = plant.sensor.flowing if plant.sensor else None
        # A switch shows nothing of its water, and a heat pump may run the pump too.
        by_heater = heater.flow and not heater.heats_spa and self._heater_calls
        turning = True if device is None and (sensed or by_heater) else motor
        delivering = self._delivering(position, sensed)
        watch.watch_stop(
            now,
            turning,
            told=sent is False,
            upset=bool(sent or driver.error or turning is None),
        )
        pumping = wash and wash.step is Step.PUMPING
        watch.watch_run(
            now,
            turning,
            device.speed if device and device.speed_range else None,
            delivering,
            washed_from=driver.started_at if pumping else None,
        )
        self._timings.value = watch.timings
        before = self.facts.pump.turning
        # A motor that is seen to turn does so, whatever it has been told.
        if sent is None or turning:
            fact = before.then(turning, now, driver.link.read_at)
        else:
            fact = before.voided(now, sent or None)
        return PumpFacts(
            None if sent is not None else on and motor,
            fact,
            delivering,
            watch.stop_time if device else watch.stop_time or 0,
            watch.priming_time,
            driver.borrowed,
        )

    @property
    def _heater_calls(self) -> bool:
        device = self._plant.heater_device
        return bool(device and device.calls_for_pump)

    def _delivering(
        self, position: Position | None, sensed: bool | None
    ) -> bool | None:
        """Tell whether the pump moves water, to the pool or to the drain."""
        device, watch = self._plant.pump_device, self._stopwatch
        began, self._sensor_was = sensed and self._sensor_was is False, sensed
        if began and position in WASHES:
            watch.timings = replace(watch.timings, sensor_sees_drain=True)
        if position not in (*TO_POOL, *WASHES):
            return None
        if device and (rate := device.flow) is not None:
            return rate >= self._settings.min_flow
        return (
            sensed if position in TO_POOL or watch.timings.sensor_sees_drain else None
        )

    def _flow(
        self,
        now: float,
        position: Position | None,
        pump: PumpFacts,
        heater: HeaterFacts,
    ) -> Fact[bool]:
        plant, before = self._plant, self.facts.flow
        if plant.pump and (sent := plant.pump.voided_by) is not None:
            return before.voided(now, None if sent else False)
        signs: list[bool | None] = []
        if plant.pump:
            signs.append(pump.running)
        if plant.pump_device and (rate := plant.pump_device.flow) is not None:
            signs.append(rate >= self._settings.min_flow)
        if plant.sensor:
            signs.append(plant.sensor.flowing)
        # Only as a last resort, since a heat pump's bypass may be closed.
        if plant.heater and not signs:
            signs.append(heater.flow)
        signs.append(None if position is None else position in TO_POOL)
        return before.then(agreed(signs), now)
