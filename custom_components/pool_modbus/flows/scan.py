"""The steps that scan a bus."""

import asyncio
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from homeassistant.config_entries import ConfigFlowResult
from homeassistant.const import CONF_ADDRESS, CONF_DEVICES
from modbus_connection import ModbusError
import probatio

from ..bus import LineFormat, SerialSettings
from ..const import DOMAIN
from ..descriptions import DEVICE_TYPES
from ..devices.scan import ALL_ADDRESSES, LIKELY_ADDRESSES, Scan, Survey, Sweep
from ..runtime.lines import async_get_buses
from .add import AddSteps, Newcomer
from .checks import AnyType, model_name
from .entries import async_entries_on
from .errors import FormError, form_error
from .fields import BAUDRATES, labelled
from .parsing import format_address

# The rates and formats that the devices leave the factory with, or are most often
# set to. Other line settings are tried at the factory addresses only.
_COMMON_BAUDRATES = (9600, 19200)
_COMMON_FORMATS = (LineFormat.RTU_8N1, LineFormat.RTU_8E1)


def _other_lines(settings: SerialSettings) -> list[Sweep]:
    lines = [
        replace(settings, baudrate=baudrate, line_format=line_format)
        for baudrate in BAUDRATES
        for line_format in LineFormat
        if (baudrate, line_format) != (settings.baudrate, settings.line_format)
    ]
    return [Sweep(line, trial=True) for line in lines] + [
        Sweep(line)
        for line in lines
        if line.baudrate in _COMMON_BAUDRATES and line.line_format in _COMMON_FORMATS
    ]


def _listed(addresses: Iterable[int]) -> str:
    return ", ".join(map(format_address, sorted(addresses)))


class ScanSteps(AddSteps):
    """Scans the chosen bus, and offers what it found or where else to look."""

    _task: asyncio.Task[None] | None = None
    _survey: Survey[AnyType] = Survey()
    _error: FormError | None = None
    _added: frozenset[int] = frozenset()

    async def async_step_scan(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Scan the likely addresses."""
        return self._progress("scan", LIKELY_ADDRESSES, self._sweeps())

    async def async_step_scan_all(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Scan every address."""
        return self._progress("scan_all", ALL_ADDRESSES, self._sweeps())

    async def async_step_scan_lines(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Scan a serial port with other line settings."""
        settings = self.candidates[0]
        assert isinstance(settings, SerialSettings)
        return self._progress("scan_lines", LIKELY_ADDRESSES, _other_lines(settings))

    def _sweeps(self) -> list[Sweep]:
        """Try the factory addresses in each framing before the rest in any."""
        *others, last = self.candidates
        trials = [Sweep(settings, trial=True) for settings in others]
        return [*trials, Sweep(last), *map(Sweep, others)]

    def _progress(
        self, step_id: str, addresses: Sequence[int], sweeps: list[Sweep]
    ) -> ConfigFlowResult:
        if self._task is None:
            # Home Assistant cancels the task when the flow is abandoned.
            self._task = self.hass.async_create_task(
                self._async_scan(addresses, sweeps), f"{DOMAIN} scan", eager_start=False
            )
        if self._task.done():
            task, self._task = self._task, None
            task.result()
            return self.async_show_progress_done(next_step_id="devices")
        return self.async_show_progress(
            step_id=step_id,
            progress_action=step_id,
            description_placeholders={"bus": self.candidates[0].name},
            progress_task=self._task,
        )

    async def _async_scan(self, addresses: Sequence[int], sweeps: list[Sweep]) -> None:
        entries = await async_entries_on(self.hass, self.candidates[0])
        self._added = frozenset(entry.data[CONF_ADDRESS] for entry in entries)
        kinds = list(DEVICE_TYPES.values())
        scan = Scan(kinds, addresses, self._added, self.async_update_progress)
        self._error = None
        try:
            self._survey = await scan.run(async_get_buses(self.hass), sweeps)
        except ModbusError as err:
            self._error = form_error(err)
            return
        if self._survey.settings:
            self.candidates = (self._survey.settings,)

    async def _async_placeholders(self) -> dict[str, str]:
        others = [each for each in self._survey.findings if not each.supported]
        lists = {
            "added": _listed(self._added),
            "unknown": _listed(each.address for each in others if not each.kind),
            "unsupported": _listed(each.address for each in others if each.kind),
        }
        return lists | {"bus": self.bus_label, "notes": await self.async_notes(lists)}

    async def async_step_devices(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask which of the devices found to add."""
        if self._error:
            return self.show_bus_form(self._error)
        found = {
            f"{each.kind.key}:{each.address}": Newcomer(each.kind, each.address)
            for each in self._survey.findings
            if each.kind and each.supported
        }
        if not found:
            return await self.async_step_nothing_found()
        error = None
        if user_input is not None:
            if chosen := [
                found[key] for key in found if key in user_input[CONF_DEVICES]
            ]:
                return await self.async_add(chosen)
            error = FormError("nothing_chosen")
        labels = {
            key: f"{model_name(each.kind)} @ {format_address(each.address)}"
            for key, each in found.items()
        }
        field = probatio.Required(CONF_DEVICES, default=list(found))
        schema = probatio.Schema({field: labelled(labels, multiple=True)})
        about = await self._async_placeholders()
        return self.show("devices", schema, None, error, **about)

    async def async_step_nothing_found(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Offer other places to look."""
        settings = self.candidates[0]
        unused_port = (
            isinstance(settings, SerialSettings)
            and not (settings.shared or self._added)
            and not await async_get_buses(self.hass).running(settings)
        )
        lines = ["scan_lines"] if unused_port else []
        only_echo = self._survey.echoes and not self._added
        return self.async_show_menu(
            step_id="only_echo" if only_echo else "nothing_found",
            menu_options=["scan_all", *lines, "scan", "device", "change_bus"],
            description_placeholders=await self._async_placeholders(),
        )

    # The same menu, under a text that names the echo.
    async_step_only_echo = async_step_nothing_found

    async def async_step_change_bus(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Go back to the bus."""
        return self.show_bus_form()
