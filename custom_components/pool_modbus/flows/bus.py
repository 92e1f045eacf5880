"""The steps that choose a bus."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
import os
from typing import Any

from homeassistant.components import usb
from homeassistant.config_entries import ConfigEntry, ConfigFlow, ConfigFlowResult
from homeassistant.const import (
    CONF_DEVICE,
    CONF_HOST,
    CONF_PORT,
    CONF_PROTOCOL,
    CONF_TYPE,
)
import probatio

from ..bus import BusSettings, LineFormat, NetworkSettings, Protocol, SerialSettings
from ..const import (
    CONF_BAUDRATE,
    CONF_LINE_FORMAT,
    CONF_SHARED,
    TYPE_NETWORK,
    TYPE_SERIAL,
)
from ..runtime.lines import bus_data, bus_settings
from .checks import Candidates, async_check_bus, either_protocol
from .entries import async_device_entries
from .errors import BusError, FormError
from .fields import FLAG, NETWORK_SCHEMA, PROTOCOL_AUTO, SERIAL_SCHEMA, labelled
from .parsing import parse_baudrate, parse_gateway
from .texts import TextFlow

CONF_BUS = "bus"
CONF_CHANGE_BUS = "change_bus"

_SCHEMAS = {TYPE_SERIAL: SERIAL_SCHEMA, TYPE_NETWORK: NETWORK_SCHEMA}


def _serial(fields: Mapping[str, Any]) -> Candidates:
    """Read the serial form. Does blocking I/O."""
    if not (device := fields[CONF_DEVICE].strip()) or "\0" in device:
        raise FormError("invalid_device", CONF_DEVICE)
    if "://" not in device and not device.startswith("/dev/serial/"):
        # Device nodes are renumbered when an adapter is replugged.
        node = os.path.realpath(device)
        if (by_id := usb.get_serial_by_id(node)) != node:
            device = by_id
    baudrate = parse_baudrate(fields[CONF_BAUDRATE])
    line_format = LineFormat(fields[CONF_LINE_FORMAT])
    return (SerialSettings(device, baudrate, line_format, fields[CONF_SHARED]),)


def _network(fields: Mapping[str, Any]) -> Candidates:
    """Read the network form."""
    host, port = parse_gateway(fields[CONF_HOST], fields[CONF_PORT])
    shared = fields[CONF_SHARED]
    if fields[CONF_PROTOCOL] == PROTOCOL_AUTO:
        return either_protocol(NetworkSettings(host, port, shared=shared))
    return (NetworkSettings(host, port, Protocol(fields[CONF_PROTOCOL]), shared),)


def _line_name(settings: BusSettings) -> str:
    """Return one name for a gateway, be it stored by its host or as a URL."""
    return (settings.gateway or settings).name


class BusSteps(TextFlow, ConfigFlow, ABC):
    """Asks for a port or gateway, checks it, and hands over to `async_bus_chosen`."""

    # The entry that is being reconfigured.
    moving: ConfigEntry | None = None
    candidates: Candidates = ()

    @abstractmethod
    async def async_bus_chosen(self) -> ConfigFlowResult:
        """Go on with the bus in `candidates`."""

    @property
    def bus_label(self) -> str:
        """The chosen bus, for people."""
        settings, *others = self.candidates
        return settings.name if others else f"{settings.name}, {settings.summary}"

    def bus_menu(self) -> list[str]:
        """Return the ways to choose a bus."""
        known = ["existing_bus"] if self._known_buses() else []
        return [TYPE_SERIAL, TYPE_NETWORK, *known]

    def show(
        self,
        step_id: str,
        schema: probatio.Schema,
        values: Mapping[str, Any] | None = None,
        error: FormError | None = None,
        **placeholders: str,
    ) -> ConfigFlowResult:
        """Show a form that holds the values, and the error if there is one."""
        form = self.async_show_form(
            step_id=step_id,
            data_schema=self.add_suggested_values_to_schema(schema, values),
            errors={error.field: error.key} if error else None,
            description_placeholders=placeholders,
        )
        if error:
            # An error is plain text, so what it alone names is not escaped.
            described = dict(form["description_placeholders"] or {})
            form["description_placeholders"] = error.placeholders | described
        return form

    def show_probe_form(
        self,
        step_id: str,
        fields: dict[Any, Any],
        values: Mapping[str, Any] | None,
        error: FormError | None,
        **placeholders: str,
    ) -> ConfigFlowResult:
        """Show a form that leads to a probe, with a way back once that has failed."""
        if isinstance(error, BusError):
            return self.show_bus_form(error)
        if error:
            fields = fields | {probatio.Optional(CONF_CHANGE_BUS, default=False): FLAG}
        schema = probatio.Schema(fields)
        return self.show(
            step_id, schema, values, error, bus=self.bus_label, **placeholders
        )

    def show_bus_form(self, error: FormError | None = None) -> ConfigFlowResult:
        """Go back to the form of the chosen bus."""
        step_id = bus_data(self.candidates[0])[CONF_TYPE]
        return self.show(step_id, _SCHEMAS[step_id], self._values(step_id), error)

    def _values(self, step_id: str) -> dict[str, Any]:
        """Return the chosen bus as the fields of a form, if it is of that kind."""
        values = bus_data(self.candidates[0]) if self.candidates else {}
        if values.get(CONF_TYPE) != step_id:
            return {}
        if step_id == TYPE_SERIAL:
            values[CONF_BAUDRATE] = str(values[CONF_BAUDRATE])
        elif len(self.candidates) > 1:
            values[CONF_PROTOCOL] = PROTOCOL_AUTO
        return values

    async def async_step_serial(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for a serial port."""
        return await self._async_ask(TYPE_SERIAL, _serial, user_input)

    async def async_step_network(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for a gateway."""
        return await self._async_ask(TYPE_NETWORK, _network, user_input)

    async def _async_ask(
        self,
        step_id: str,
        parse: Callable[[Mapping[str, Any]], Candidates],
        user_input: dict[str, Any] | None,
    ) -> ConfigFlowResult:
        schema = _SCHEMAS[step_id]
        if user_input is None:
            return self.show(step_id, schema, self._values(step_id))
        try:
            typed = await self.hass.async_add_executor_job(parse, user_input)
            self.candidates = await async_check_bus(self.hass, typed, self.moving)
        except FormError as err:
            return self.show(step_id, schema, user_input, err)
        return await self.async_bus_chosen()

    def _known_buses(self) -> dict[str, BusSettings]:
        """Return the buses of the entries by name, less the one being left."""
        buses: dict[str, BusSettings] = {}
        for entry in async_device_entries(self.hass):
            settings = bus_settings(entry.data)
            buses.setdefault(_line_name(settings), settings)
        if self.moving:
            buses.pop(_line_name(bus_settings(self.moving.data)), None)
        return {settings.name: settings for settings in buses.values()}

    async def async_step_existing_bus(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask which of the buses in use to join."""
        if not (buses := self._known_buses()):
            return self.async_abort(reason="no_bus")
        error = None
        if user_input and (settings := buses.get(user_input[CONF_BUS])):
            try:
                self.candidates = await async_check_bus(
                    self.hass, (settings,), self.moving
                )
            except FormError as err:
                error = err
            else:
                return await self.async_bus_chosen()
        labels = {name: f"{name}, {each.summary}" for name, each in buses.items()}
        field = probatio.Required(CONF_BUS, default=next(iter(buses)))
        schema = probatio.Schema({field: labelled(labels)})
        return self.show("existing_bus", schema, user_input, error)
