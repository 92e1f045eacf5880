"""A pool's members, as its entry names them."""

from contextlib import suppress
from typing import Any

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant
from modbus_connection import ModbusError

from ..control.facts import Role
from ..control.settings import Settings
from ..devices.device import Device
from ..devices.roles import Doser, Heater, Pump
from ..devices.valve import Valve, registers as reg
from . import config
from .driver import Driver, Tools
from .flow_sensor import FlowSensor
from .links import (
    Control,
    DeviceControl,
    DeviceLink,
    EntityLink,
    Link,
    RelayControl,
    SwitchControl,
)
from .pump import PumpDriver


class Plant:
    """The links to one pool's members, and a driver for each that it switches."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, settings: Settings, tools: Tools
    ) -> None:
        """Build the members; none is attached yet."""
        data = entry.data
        self.valve_link: DeviceLink[Valve] | None = None
        self.sensor: FlowSensor | None = None
        self.heater: Driver[DeviceControl[Heater]] | None = None
        if valve := data.get(config.CONF_VALVE):
            self.valve_link = DeviceLink(hass, valve)
        if key := data.get(config.CONF_FLOW_SENSOR):
            self.sensor = FlowSensor(hass, key, settings)
        link: Control | None = None
        if (pump := data.get(config.CONF_PUMP)) and pump != valve:
            link = DeviceControl[Pump](hass, pump)
        elif key := data.get(config.CONF_PUMP_SWITCH):
            link = SwitchControl(hass, key)
        # With no pump named, the relay is taken for it unless a sensor knows better.
        elif self.valve_link and (pump or not self.sensor):
            link = RelayControl(hass, self.valve_link)
        self.on_relay = isinstance(link, RelayControl)
        self.pump = PumpDriver(link, tools, self._look_at_valve) if link else None
        if key := data.get(config.CONF_HEAT_PUMP):
            self.heater = Driver(DeviceControl[Heater](hass, key), Role.HEATER, tools)
        self.dosers = [
            Driver(DeviceControl[Doser](hass, key), Role.DOSING, tools)
            for key in config.named(data, config.CONF_DOSING_PUMPS)
        ]
        self.switches = [
            Driver(SwitchControl(hass, key), Role.DOSING, tools)
            for key in config.named(data, config.CONF_SWITCHES)
        ]
        # By field.
        self.sensors = {
            field: EntityLink(hass, data[field])
            for field in config.SENSOR_FIELDS
            if data.get(field)
        }
        self.pump_is_switch = isinstance(link, SwitchControl)
        single: list[Driver[Any] | None] = [self.pump, self.heater]
        self.drivers: list[Driver[Any]] = [
            *filter(None, single),
            *self.dosers,
            *self.switches,
        ]
        self.links: list[Link] = [
            *filter(None, (self.valve_link, self.sensor)),
            *(driver.link for driver in self.drivers),
        ]

    @property
    def valve(self) -> Valve | None:
        """The valve, while its entry is loaded."""
        return self.valve_link.device if self.valve_link else None

    @property
    def own_pump(self) -> PumpDriver | None:
        """The pump, unless the valve's relay sees to it."""
        return None if self.on_relay else self.pump

    @property
    def pump_device(self) -> Pump | None:
        """The pump, if it is ours and loaded."""
        return self.pump.device if self.pump else None

    @property
    def heater_device(self) -> Heater | None:
        """The heat pump, while its entry is loaded."""
        return self.heater.link.device if self.heater else None

    @property
    def measures_flow(self) -> bool:
        """Whether a member can give a rate."""
        by_pump = self.pump_device and self.pump_device.measures_flow
        return bool(by_pump or (self.sensor and self.sensor.unit))

    @property
    def rate(self) -> float | None:
        """The flow in m³/h. The pump's comes first: it sees the drain's water too."""
        rate = self.pump_device.flow if self.pump_device else None
        return self.sensor.rate if rate is None and self.sensor else rate

    def driver_of(self, device: Device) -> Driver[Any] | None:
        """Return the driver that switches a device of ours."""
        if device is self.valve:
            usable = self.on_relay and self.pump and not self.pump.link.gone
            return self.pump if usable else None
        for driver in self.drivers:
            if isinstance(driver.link, DeviceLink) and driver.link.device is device:
                return driver
        return None

    async def _look_at_valve(self) -> None:
        if (valve := self.valve) and valve.reachable:
            with suppress(ModbusError):
                await valve.read(reg.POSITION)
