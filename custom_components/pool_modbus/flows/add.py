"""The steps that add devices on a chosen bus."""

import asyncio
from dataclasses import dataclass, field
from typing import Any

from homeassistant.config_entries import SOURCE_IMPORT, ConfigFlowResult
from homeassistant.const import CONF_ADDRESS
from homeassistant.helpers.translation import async_get_translations
import probatio

from ..const import CONF_DEVICE_TYPE, DOMAIN
from ..descriptions import DEVICE_TYPES
from ..descriptions.options import initial_options
from ..runtime.lines import bus_data
from .bus import CONF_CHANGE_BUS, BusSteps
from .checks import AnyType, async_check_device, async_check_free, model_name
from .entries import async_entries_on, free_title
from .errors import FormError
from .fields import ADDRESS, Form, choice
from .parsing import format_address, parse_address

CONF_MODEL = "model"
_SAME, _OTHER = "same", "other"


@dataclass
class Newcomer:
    """A device that has answered, and what the user has said about it."""

    kind: AnyType
    address: int
    confirmed: bool = False
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def placeholders(self) -> dict[str, str]:
        """What a form says to name the device."""
        return {"model": model_name(self.kind), "address": format_address(self.address)}


class AddSteps(BusSteps):
    """Probes a device, asks what the bus can't tell, and makes the entries."""

    _typed: dict[str, Any] | None = None
    _waiting: list[Newcomer]
    _ready: list[Newcomer]
    # The names of the devices, once they have been added.
    added = ""

    async def async_step_device(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for a device's type and address, and check that it is there."""
        error = None
        if user_input is not None:
            self._typed = user_input
            if user_input.pop(CONF_CHANGE_BUS, False):
                return self.show_bus_form()
            kind = DEVICE_TYPES[user_input[CONF_DEVICE_TYPE]]
            text = user_input.get(CONF_ADDRESS, "").strip()
            try:
                address = parse_address(text) if text else kind.factory_address
                await async_check_free(self.hass, self.candidates[0], address)
                self.candidates = (
                    await async_check_device(self.hass, self.candidates, kind, address),
                )
            except FormError as err:
                error = err
            else:
                return await self.async_add([Newcomer(kind, address)])
        fields = {
            probatio.Required(CONF_DEVICE_TYPE): choice(
                CONF_DEVICE_TYPE, list(DEVICE_TYPES)
            ),
            probatio.Optional(CONF_ADDRESS): ADDRESS,
        }
        return self.show_probe_form("device", fields, self._typed, error)

    async def async_add(self, newcomers: list[Newcomer]) -> ConfigFlowResult:
        """Add devices, after any questions about their models."""
        self._waiting, self._ready = newcomers, []
        return await self._async_next()

    async def _async_next(self) -> ConfigFlowResult:
        while self._waiting:
            newcomer = self._waiting[0]
            if newcomer.kind.has_look_alikes and not newcomer.confirmed:
                return await self.async_step_confirm_model()
            if newcomer.kind.asked_options and not newcomer.options:
                return await self.async_step_model_options()
            self._ready.append(self._waiting.pop(0))
        if not self._ready:
            return self.async_abort(reason="look_alike")
        return await self._async_create_entries()

    async def async_step_confirm_model(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Have the user rule out the models that answer alike."""
        newcomer = self._waiting[0]
        if user_input is None or CONF_MODEL not in user_input:
            # Optional, since the frontend picks the first option of a required choice.
            model = choice(CONF_MODEL, [_SAME, _OTHER])
            schema = probatio.Schema({probatio.Optional(CONF_MODEL): model})
            error = None if user_input is None else FormError("model_unanswered")
            return self.show(
                "confirm_model", schema, None, error, **newcomer.placeholders
            )
        if user_input[CONF_MODEL] == _SAME:
            newcomer.confirmed = True
        else:
            self._waiting.pop(0)
        return await self._async_next()

    async def async_step_model_options(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the options that depend on the model."""
        newcomer = self._waiting[0]
        if user_input is None:
            kind = newcomer.kind
            asked = {k: v for k, v in kind.options.items() if k in kind.asked_options}
            # The frontend then preselects nothing, and insists on an answer.
            blank = self.add_suggested_values_to_schema(
                probatio.Schema(asked), dict.fromkeys(kind.asked_options, "")
            )
            return self.async_show_form(
                step_id="model_options",
                data_schema=Form(blank.schema, takes=asked),
                description_placeholders=newcomer.placeholders,
            )
        newcomer.options = user_input
        return await self._async_next()

    async def _async_create_entries(self) -> ConfigFlowResult:
        settings = self.candidates[0]
        # Another flow may have got there while this one waited for the user.
        taken = {
            e.data[CONF_ADDRESS] for e in await async_entries_on(self.hass, settings)
        }
        titles = {entry.title for entry in self._async_current_entries()}
        language = self.hass.config.language
        names = await async_get_translations(self.hass, language, "device", [DOMAIN])
        entries: list[dict[str, Any]] = []
        for newcomer in self._ready:
            if newcomer.address in taken:
                continue
            name = names[f"component.{DOMAIN}.device.{newcomer.kind.key}.name"]
            titles.add(title := free_title(name, titles))
            data = bus_data(settings) | {
                CONF_DEVICE_TYPE: newcomer.kind.key,
                CONF_ADDRESS: newcomer.address,
            }
            options = initial_options(newcomer.kind.options) | newcomer.options
            entries.append({"title": title, "data": data, "options": options})
        if not entries:
            return self.async_abort(reason="already_configured")
        # A flow makes one entry, so each of the others gets a flow of its own.
        await asyncio.gather(
            *(
                self.hass.config_entries.flow.async_init(
                    DOMAIN, context={"source": SOURCE_IMPORT}, data=entry
                )
                for entry in entries[1:]
            )
        )
        self.added = ", ".join(entry["title"] for entry in entries)
        return self.async_create_entry(
            **entries[0],
            description="added",
            description_placeholders={"devices": self.added},
        )

    async def async_step_import(self, entry: dict[str, Any]) -> ConfigFlowResult:
        """Make the entry of a device that another flow has checked."""
        self._async_abort_entries_match(entry["data"])
        return self.async_create_entry(**entry)
