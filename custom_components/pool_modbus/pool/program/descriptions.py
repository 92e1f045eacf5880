"""The entities with which a pool runs itself."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, datetime
from functools import partial
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.number import NumberDeviceClass
from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import (
    PERCENTAGE,
    EntityCategory,
    UnitOfPower,
    UnitOfTemperature,
    UnitOfTime,
    UnitOfVolume,
    UnitOfVolumeFlowRate,
)
from homeassistant.core import HomeAssistant
from homeassistant.util import dt as dt_util

from ...const import CLASS_POOL
from ...control.tuning import HeatingMode
from ...control.wishes import Mode
from ...descriptions.calendar import Calendar
from ...descriptions.model import (
    BinarySensor,
    Button,
    Described,
    Limits,
    Number,
    Select,
    Sensor,
    Switch,
    Time,
)
from ...devices.errors import check_range
from ..config import CONF_HEATER_POWER, CONF_WATER_TEMPERATURE
from ..pool import Pool
from . import outlook
from .heating import HeatDemand
from .planning import Planning

_FLOW = (UnitOfVolumeFlowRate.CUBIC_METERS_PER_HOUR, NumberDeviceClass.VOLUME_FLOW_RATE)


def _tuned(key: str, **details: Any) -> dict[str, Any]:
    """Describe a field of the pool's tuning."""

    async def tune(pool: Pool, value: Any) -> None:
        store = pool.engine.store
        store.update(tuning=replace(store.intent.tuning, **{key: value}))
        pool.engine.refresh()
        await store.saved()

    return {
        "key": key,
        "value_fn": lambda pool: getattr(pool.engine.store.intent.tuning, key),
        "set_fn": tune,
        "entity_category": EntityCategory.CONFIG,
    } | details


def _number(
    key: str,
    limits: Limits,
    unit: str | None = None,
    device_class: NumberDeviceClass | None = None,
    **details: Any,
) -> Number[Pool]:
    tuned = _tuned(key, **details)
    tune = tuned.pop("set_fn")

    async def checked(pool: Pool, value: float) -> None:
        check_range(value, limits.low, limits.high)
        await tune(pool, value)

    return Number(
        set_fn=checked,
        limits_fn=lambda _: limits,
        native_unit_of_measurement=unit,
        device_class=device_class,
        **tuned,
    )


def _mode(pool: Pool) -> Select[Pool]:
    plant = pool.plant
    unusable = set() if plant.own_pump else {Mode.AUTOMATIC}
    if not (plant.own_pump or plant.heater):
        unusable.add(Mode.SCHEDULE)

    async def choose(pool: Pool, mode: str) -> None:
        pool.engine.set_mode(Mode(mode))
        await pool.engine.store.saved()

    def for_blueprints(pool: Pool) -> dict[str, Any]:
        return {
            "members": [each for link in plant.links for each in pool.roster.of(link)],
            "frost_protection": pool.engine.frost.enabled,
        }

    return Select(
        key="mode",
        device_class=CLASS_POOL,
        options=[mode.value for mode in Mode if mode not in unusable],
        value_fn=lambda pool: pool.engine.programmer.mode,
        set_fn=choose,
        attributes_fn=for_blueprints,
    )


def _next_change(pool: Pool) -> datetime | None:
    engine = pool.engine
    targets = [verdict.asked for verdict in engine.decision.values()]
    targets += filter(None, [engine.programmer.program.heating_heater])
    ends = (engine.moment(target.until) for target in targets)
    return min(filter(None, ends), default=None)


def _progress(pool: Pool, plans: Planning) -> float | None:
    planner = plans.planner
    # The cautious curve is good for a plan, but it is no measurement.
    known = planner.curve.flow_measured or pool.plant.measures_flow
    if not (known or pool.engine.store.intent.tuning.pump_flow):
        return None
    return round(100 * planner.today.volume / planner.target)


def _tariff(hass: HomeAssistant) -> Iterator[Described[Pool]]:
    per_kwh = f"{hass.config.currency}/kWh"
    yield Time(**_tuned("quiet_start"))
    yield Time(**_tuned("quiet_end"))
    # Wide enough for any currency.
    yield _number("price_surcharge", Limits(-1000, 1000, 0.0001), per_kwh)
    yield _number(
        "export_price",
        Limits(-1000, 1000, 0.0001),
        per_kwh,
        value_fn=lambda pool: pool.engine.programmer.supply.export_price,
    )


def _plan(
    hass: HomeAssistant, pool: Pool, plans: Planning
) -> Iterator[Described[Pool]]:
    plant = pool.plant
    seen = partial(_has_been_read, pool)
    yield _number(
        "volume",
        Limits(1, 2000, 0.5),
        UnitOfVolume.CUBIC_METERS,
        NumberDeviceClass.VOLUME_STORAGE,
    )
    yield _number("turnovers", Limits(0.1, 12, 0.1))
    yield _number("lowest_flow", Limits(0, 100, 0.5), *_FLOW)
    yield _number(
        "minimum_hours",
        Limits(0, 24, 0.25),
        UnitOfTime.HOURS,
        NumberDeviceClass.DURATION,
    )
    yield _number(
        "pump_flow",
        Limits(1, 200, 0.5),
        *_FLOW,
        exists_fn=lambda _: seen() and not plant.measures_flow,
    )
    yield _number(
        "pump_power",
        Limits(10, 20_000, 10),
        UnitOfPower.WATT,
        NumberDeviceClass.POWER,
        exists_fn=lambda _: (
            seen() and not (plant.pump_device and plant.pump_device.MEASURES_POWER)
        ),
    )
    if plant.heater or CONF_WATER_TEMPERATURE in plant.sensors:
        yield Switch(**_tuned("follow_temperature"))
    yield Button(
        key="calibrate",
        press_fn=lambda pool: pool.pump_orders.calibrate(),
        exists_fn=lambda _: bool(plant.pump_device and plant.pump_device.speed_range),
        entity_category=EntityCategory.CONFIG,
    )
    yield Sensor(
        key="filtration_progress",
        value_fn=lambda pool: _progress(pool, plans),
        native_unit_of_measurement=PERCENTAGE,
        state_class=SensorStateClass.MEASUREMENT,
    )
    planner = plans.planner
    yield _cost(hass, "cost_today", lambda: planner.today.cost, lambda: planner.day)


def _heating(
    hass: HomeAssistant, pool: Pool, heat: HeatDemand
) -> Iterator[Described[Pool]]:
    planner, tuned = heat.heating.planner, _tuned("heating_mode", entity_category=None)
    tune = tuned.pop("set_fn")
    yield Select(
        options=[mode.value for mode in HeatingMode],
        set_fn=lambda pool, mode: tune(pool, HeatingMode(mode)),
        attributes_fn=lambda _: {"learning": not planner.warming.learned},
        **tuned,
    )
    yield Time(**_tuned("ready_by"))
    if pool.plant.own_pump:
        yield _number("heating_flow", Limits(1, 100, 0.5), *_FLOW)
    yield _number(
        "heater_rating",
        Limits(100, 50_000, 10),
        UnitOfPower.WATT,
        NumberDeviceClass.POWER,
    )
    measured = CONF_HEATER_POWER in pool.plant.sensors
    yield _cost(
        hass,
        "heating_cost_today",
        lambda: planner.bill.cost,
        lambda: planner.bill.day,
        attributes_fn=lambda _: {"estimated": planner.bill.estimated},
        exists_fn=lambda _: measured,
    )
    yield _cost(
        hass,
        "heating_cost_estimate",
        lambda: planner.bill.cost,
        lambda: planner.bill.day,
        exists_fn=lambda _: not measured,
    )


def _cost(
    hass: HomeAssistant,
    key: str,
    cost: Callable[[], float | None],
    day: Callable[[], date | None],
    **details: Any,
) -> Sensor[Pool]:
    def last_reset(_: Pool) -> datetime | None:
        # By the count's own day, which turns a moment after the clock's.
        return None if cost() is None else dt_util.start_of_local_day(day())

    return Sensor(
        key=key,
        value_fn=lambda _: _rounded(cost()),
        last_reset_fn=last_reset,
        device_class=SensorDeviceClass.MONETARY,
        native_unit_of_measurement=hass.config.currency,
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=2,
        **details,
    )


def _has_been_read(pool: Pool) -> bool:
    device = pool.plant.pump_device
    return pool.plant.pump_is_switch or bool(device and device.switched_on is not None)


def _rounded(cost: float | None) -> float | None:
    return None if cost is None else round(cost, 3)


def _frost() -> Iterator[Described[Pool]]:
    yield Switch(
        **_tuned("frost_protection", value_fn=lambda pool: pool.engine.frost.enabled)
    )
    yield _number(
        "frost_threshold",
        Limits(-10, 10, 0.5),
        UnitOfTemperature.CELSIUS,
        NumberDeviceClass.TEMPERATURE,
    )
    yield BinarySensor(
        key="frost",
        value_fn=lambda pool: pool.engine.frost.cold,
        device_class=BinarySensorDeviceClass.COLD,
    )


def describe_program(hass: HomeAssistant, pool: Pool) -> Iterator[Described[Pool]]:
    """List the entities that the pool has the members for."""
    yield _mode(pool)
    if pool.plant.own_pump or pool.plant.heater:
        yield Sensor(
            key="next_change",
            value_fn=_next_change,
            device_class=SensorDeviceClass.TIMESTAMP,
        )
        yield Calendar(
            key="plan",
            value_fn=lambda pool: outlook.outlook(pool.engine),
            events_fn=partial(outlook.events, hass),
        )
        yield from _tariff(hass)
    if heat := pool.engine.programmer.heat:
        yield from _heating(hass, pool, heat)
    if plans := pool.engine.programmer.planning:
        yield from _plan(hass, pool, plans)
    if pool.engine.frost.possible:
        yield from _frost()
