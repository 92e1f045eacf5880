"""The HYDROVAR's entities and options."""

from datetime import date
from typing import Any

from homeassistant.components.binary_sensor import BinarySensorDeviceClass
from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import UnitOfTime
from homeassistant.helpers import selector
from homeassistant.util import dt as dt_util
import probatio

from ...devices.hydrovar import (
    CONF_DECIMALS,
    Hydrovar,
    maintenance,
    registers as reg,
    settings,
)
from ...devices.hydrovar.inverters import OWN_INVERTER, UNITS
from ...devices.hydrovar.parameter import Parameter
from ...devices.hydrovar.spread import CENTURY
from ...devices.roles import Adjust, Run, SetSpeed
from ..common import (
    DIAGNOSTIC,
    RARE_DIAGNOSTIC,
    RARE_SETTING,
    SETTING,
    common_entities,
    disruptive,
)
from ..model import BinarySensor, Button, DeviceType, Sensor, Switch
from .inverters import inverter_entities, unit_entities
from .shorthand import (
    CONF_IMPERIAL,
    Entities,
    frequency,
    hours,
    process_sensor,
    setting,
)


def _status(name: str, **rest: Any) -> BinarySensor[Hydrovar]:
    def is_on(drive: Hydrovar) -> bool | None:
        status = drive.get(reg.STATUS)
        return None if status is None else name in status

    return BinarySensor(key=name, point=reg.STATUS, value_fn=is_on, **rest)


def _production_date(drive: Hydrovar) -> date | None:
    year, month, day = map(drive.get, reg.PRODUCTION_DATE)
    try:
        return None if year is None else date(CENTURY + year, month or 0, day or 0)
    except ValueError:
        return None


def _has_relays(drive: Hydrovar) -> bool:
    return drive.get(reg.MODE) == "cascade_relay"


def _relay(number: int, enabled: Parameter) -> Entities:
    where: dict[str, Any] = {
        "exists_fn": _has_relays,
        "translation_placeholders": {"number": str(number)},
    }
    return (
        BinarySensor(
            key=f"motor_relay_{number}",
            translation_key="motor_relay",
            point=reg.RUNNING_UNITS,
            value_fn=lambda drive: drive.motors.runs(number),
            device_class=BinarySensorDeviceClass.RUNNING,
            **where,
        ),
        setting(
            f"motor_relay_{number}_enabled",
            enabled,
            translation_key="motor_relay_enabled",
            order_fn=disruptive,
            **where,
            **RARE_SETTING,
        ),
    )


_ENTITIES: Entities = (
    Switch(key="run", point=reg.RUN, set_fn=Hydrovar.set_running, order_fn=Run),
    process_sensor("actual_value", reg.ACTUAL_VALUE),
    process_sensor("effective_required_value", reg.EFFECTIVE_VALUE),
    frequency(reg.FREQUENCY),
    *(
        setting(
            key,
            parameter,
            order_fn=lambda _: SetSpeed(),
            entity_registry_enabled_default=key == "required_value_1",
        )
        for key, parameter in settings.SET_POINTS.items()
    ),
    _status("warning", device_class=BinarySensorDeviceClass.PROBLEM, **DIAGNOSTIC),
    _status("external_release", **DIAGNOSTIC),
    _status("key_enabled", **RARE_DIAGNOSTIC),
    _status(
        "card_error", device_class=BinarySensorDeviceClass.PROBLEM, **RARE_DIAGNOSTIC
    ),
    hours("operation_hours", reg.OPERATION_TIME, **DIAGNOSTIC),
    Sensor(
        key="clock_offset",
        point=reg.CLOCK,
        value_fn=lambda drive: maintenance.clock_offset(drive, dt_util.now()),
        device_class=SensorDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.SECONDS,
        suggested_display_precision=0,
        **RARE_DIAGNOSTIC,
    ),
    Sensor(
        key="production_date",
        needs=reg.PRODUCTION_DATE,
        value_fn=_production_date,
        device_class=SensorDeviceClass.DATE,
        **RARE_DIAGNOSTIC,
    ),
    Sensor(key="software_type", point=reg.SOFTWARE_TYPE, **RARE_DIAGNOSTIC),
    Sensor(
        key="specification_in_use", point=reg.SPECIFICATION_IN_USE, **RARE_DIAGNOSTIC
    ),
    Button(
        key="sync_clock",
        needs=(reg.RUN,),
        press_fn=lambda drive: maintenance.sync_clock(drive, dt_util.now),
        **SETTING,
    ),
    Button(
        key="reset_alarms",
        needs=(reg.ALARMS,),
        press_fn=maintenance.clear_errors,
        # A drive that is switched on starts again.
        order=Adjust(disruptive=True),
        **SETTING,
    ),
    *(setting(key, each, **RARE_SETTING) for key, each in settings.PANEL.items()),
    *(
        setting(key, each, order_fn=disruptive, **RARE_SETTING)
        for key, each in settings.CONTROL.items()
    ),
    *(
        entity
        for number, enabled in enumerate(settings.RELAYS_ENABLED, 1)
        for entity in _relay(number, enabled)
    ),
    *inverter_entities(OWN_INVERTER),
    *common_entities(Hydrovar),
    *(entity for unit in UNITS for entity in unit_entities(unit)),
)

HYDROVAR = DeviceType(
    key="hydrovar",
    device=Hydrovar,
    manufacturer="Lowara",
    model="HYDROVAR",
    factory_address=1,
    factory_line="9600 8N1",
    usual_addresses=range(1, 9),
    entities=_ENTITIES,
    options={
        probatio.Required(CONF_DECIMALS, default="unknown"): selector.SelectSelector(
            selector.SelectSelectorConfig(
                options=["unknown", "0", "1", "2"], translation_key=CONF_DECIMALS
            )
        ),
        probatio.Required(CONF_IMPERIAL, default=False): selector.BooleanSelector(),
    },
)
