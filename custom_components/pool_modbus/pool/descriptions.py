"""A pool's entities. Each exists only if the pool has the members for it."""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass, SensorStateClass
from homeassistant.const import EntityCategory, UnitOfTime, UnitOfVolume
from homeassistant.util import dt as dt_util

from ..control.day import Day
from ..control.decision import Reason
from ..control.facts import Role
from ..control.states import MEMBER_STATES, Activity, Status
from ..descriptions.model import Described, Report, Sensor, Switch
from .driver import Driver
from .links import DeviceLink
from .pool import Pool
from .reports import EVENT_TYPES
from .wash_times import describe_wash_times

_WISH_KEYS = {Role.PUMP: "filtration", Role.HEATER: "heating", Role.DOSING: "dosing"}


def _total(
    key: str,
    unit: str,
    digits: int,
    value_fn: Callable[[Pool], float],
    day: Day | None = None,
    device_class: SensorDeviceClass = SensorDeviceClass.VOLUME,
    **details: Any,
) -> Sensor[Pool]:
    def last_reset(_: Pool) -> datetime | None:
        return dt_util.start_of_local_day(day.date) if day else None

    return Sensor(
        key=key,
        value_fn=value_fn,
        last_reset_fn=last_reset,
        device_class=device_class,
        native_unit_of_measurement=unit,
        # A kill loses the last minutes, and that fall must not pass for a reset.
        state_class=SensorStateClass.TOTAL,
        suggested_display_precision=digits,
        **details,
    )


def _of(driver: Driver[Any], key: str) -> dict[str, Any]:
    """Key and name an entity after one of several chemicals."""
    if driver.role is not Role.DOSING:
        return {"key": key}
    return {
        "key": f"{key}_{driver.key}",
        "translation_key": key,
        "translation_placeholders": {"name": driver.link.name},
        "name_fn": lambda _: driver.link.name,
    }


def _wish(driver: Driver[Any]) -> Iterator[Described[Pool]]:
    key, link = _WISH_KEYS[driver.role], driver.link

    def wanted(pool: Pool) -> bool | None:
        verdict = pool.engine.decision.get(driver.key)
        if verdict is None or verdict.wanted.reason is Reason.SHUT_DOWN:
            return False
        return verdict.asked.on

    async def set_wish(pool: Pool, on: bool) -> None:
        pool.engine.wish(driver, on)
        await pool.engine.store.saved()

    def state(pool: Pool) -> str:
        return pool.view.states.get(driver.key, "shut_down")

    def why(pool: Pool) -> dict[str, Any]:
        if (verdict := pool.engine.decision.get(driver.key)) is None:
            return {}
        wanted = verdict.wanted
        return {"wanted_by": wanted.reason, "until": pool.engine.moment(wanted.until)}

    def thermostat(pool: Pool) -> dict[str, str | None]:
        ids = (each for each in pool.roster.of(link) if each.startswith("climate."))
        return {"member": next(ids, None)}

    def in_use(_: Pool) -> bool:
        return not link.gone

    yield Switch(
        key=_of(driver, key)["key"],
        translation_key=key,
        # The dosing pump's own switch has this translation key too, and its name.
        name_fn=(lambda _: link.name) if driver.role is Role.DOSING else None,
        value_fn=wanted,
        set_fn=set_wish,
        attributes_fn=thermostat if driver.role is Role.HEATER else None,
        available_fn=in_use,
    )
    yield Sensor(
        **_of(driver, f"{key}_state"),
        value_fn=state,
        attributes_fn=None if driver.role is Role.DOSING else why,
        available_fn=in_use,
        device_class=SensorDeviceClass.ENUM,
        options=[each.value for each in MEMBER_STATES],
    )


def _totals(pool: Pool) -> Iterator[Described[Pool]]:
    plant, meters = pool.plant, pool.engine.meters
    water = meters.water
    yield _total(
        "water_filtered_today",
        UnitOfVolume.CUBIC_METERS,
        1,
        lambda _: round(water.filtered_today, 3),
        water.day,
        exists_fn=lambda _: plant.measures_flow,
    )
    if plant.valve_link:
        yield _total(
            "water_drained",
            UnitOfVolume.LITERS,
            0,
            lambda _: round(water.drained * 1000),
            # It is used up, where filtered water only goes round.
            device_class=SensorDeviceClass.WATER,
            exists_fn=lambda _: plant.measures_flow,
        )
    for doser in plant.dosers:
        if doser.link.entry:
            yield _dosed(doser, pool)
    for switch in plant.switches:
        yield _on_time(switch, pool)


def _dosed(driver: Driver[Any], pool: Pool) -> Sensor[Pool]:
    meter = pool.engine.meters.doses[driver.key]
    return _total(
        unit=UnitOfVolume.LITERS,
        digits=2,
        value_fn=lambda _: round(meter.litres, 3),
        day=meter.day,
        **_of(driver, "dosed_today"),
    )


def _on_time(driver: Driver[Any], pool: Pool) -> Sensor[Pool]:
    meter = pool.engine.meters.times[driver.key]
    return _total(
        unit=UnitOfTime.MINUTES,
        device_class=SensorDeviceClass.DURATION,
        digits=0,
        value_fn=lambda _: int(meter.minutes),
        day=meter.day,
        entity_registry_enabled_default=driver.key
        in pool.engine.settings.daily_minutes,
        **_of(driver, "on_today"),
    )


async def _shut_down(pool: Pool, on: bool) -> None:
    pool.engine.owner.shut_down_heater(on)
    pool.engine.refresh()
    await pool.engine.store.saved()


def describe_pool(pool: Pool) -> list[Described[Pool]]:
    """List a pool's entities."""
    plant = pool.plant
    entities: list[Described[Pool]] = [
        Sensor(
            key="status",
            value_fn=lambda pool: pool.view.status,
            device_class=SensorDeviceClass.ENUM,
            options=[status.value for status in Status],
        ),
        Sensor(
            key="activity",
            value_fn=lambda pool: pool.view.activity,
            device_class=SensorDeviceClass.ENUM,
            options=[activity.value for activity in Activity],
        ),
        Sensor(
            key="activity_ends",
            value_fn=lambda pool: pool.view.ends_at,
            device_class=SensorDeviceClass.TIMESTAMP,
        ),
        *_totals(pool),
        *describe_wash_times(pool),
    ]
    for driver in plant.drivers:
        removed = isinstance(driver.link, DeviceLink) and driver.link.entry is None
        if not removed and (driver is not plant.pump or plant.own_pump):
            entities += _wish(driver)
    if plant.heater:
        entities.append(
            Switch(
                key="heat_pump_shut_down",
                value_fn=lambda pool: pool.engine.store.wishes.heater_shut_down,
                set_fn=_shut_down,
                entity_category=EntityCategory.CONFIG,
            )
        )
    if plant.valve_link:
        entities.append(
            Report(
                key="wash",
                translation_key="pool_wash",
                event_types=EVENT_TYPES,
                listen_fn=lambda pool, listener: pool.engine.reports.listen(listener),
            )
        )
    return entities
