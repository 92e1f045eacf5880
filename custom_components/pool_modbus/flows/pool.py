"""The steps that make a pool of devices, and the offer that leads to them."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from math import ceil, floor
from typing import Any, override

from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    SOURCE_USER,
    ConfigEntry,
    ConfigFlow,
    ConfigFlowResult,
    FlowType,
)
from homeassistant.const import CONF_TYPE, UnitOfVolume
from homeassistant.core import CALLBACK_TYPE, HassJob, callback
from homeassistant.data_entry_flow import UnknownFlow
from homeassistant.helpers.event import async_call_later
from homeassistant.util.unit_conversion import VolumeConverter
import probatio

from ..const import DOMAIN, TYPE_POOL
from ..pool.config import (
    CONF_AIR_TEMPERATURE,
    CONF_FROST_PROTECTION,
    CONF_HEAT_PUMP,
    CONF_PUMP,
    CONF_PUMP_SWITCH,
    CONF_VOLUME,
    pool_entries,
)
from ..units import home_unit
from .errors import FormError
from .fields import Form, number
from .members import DEVICE_SCHEMA, ENTITY_SCHEMA, Members
from .texts import TextFlow

# The frontend doesn't end a flow that it was handed when its dialog is closed.
_OFFER_LASTS = timedelta(hours=1)
# The range of the pool's Volume, in m³.
_VOLUMES = (1, 2000)
_M3 = UnitOfVolume.CUBIC_METERS
# What a pool began with, which a change of its members leaves alone.
_BEGAN_WITH = (CONF_FROST_PROTECTION, CONF_VOLUME)


@dataclass(frozen=True)
class Offer:
    """Starts a flow at the pool's form, after these devices have been added."""

    added: str


class PoolSteps(TextFlow, ConfigFlow):
    """Adds a pool, or changes its members."""

    _offer: Offer | None = None
    _end_timer: CALLBACK_TYPE | None = None
    _asked_for_pump = False

    async def async_offer_pool(self, result: ConfigFlowResult, added: str) -> None:
        """Have the dialog go on from new devices to a pool, unless there is one."""
        flows = self.hass.config_entries.flow
        for earlier in flows.async_progress_by_init_data_type(Offer, lambda _: True):
            if earlier["flow_id"] != self.flow_id:
                flows.async_abort(earlier["flow_id"])
        if not pool_entries(self.hass):
            # As the user's own, or a declined one would be listed as discovered.
            offer = await flows.async_init(
                DOMAIN, context={"source": SOURCE_USER}, data=Offer(added)
            )
            result["next_flow"] = (FlowType.CONFIG_FLOW, offer["flow_id"])

    async def async_take_offer(self, offer: Offer) -> ConfigFlowResult:
        """Show the pool's form, for a limited time."""

        @callback
        def lapse(_: datetime) -> None:
            with suppress(UnknownFlow):
                self.hass.config_entries.flow.async_abort(self.flow_id)

        self._offer = offer
        self._end_timer = async_call_later(
            self.hass, _OFFER_LASTS, HassJob(lapse, cancel_on_shutdown=True)
        )
        return await self.async_step_pool()

    @callback
    @override
    def async_remove(self) -> None:
        if self._end_timer:
            self._end_timer()

    async def async_step_pool(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask which devices share the water, and how much of it there is."""
        own = None
        if self.source == SOURCE_RECONFIGURE:
            own = self._get_reconfigure_entry()
        members, errors = Members(self.hass, own), {}
        if user_input is None:
            user_input = members.suggested()
        else:
            try:
                data = {CONF_TYPE: TYPE_POOL} | members.checked(user_input)
                self._check_pump_chosen(members, data)
            except FormError as err:
                errors = {err.field: err.key}
            else:
                if own:
                    return self._change(own, data)
                return self._create(data, user_input.get(CONF_VOLUME))
        volume = {} if own else {probatio.Optional(CONF_VOLUME): self._volume_field()}
        shown = probatio.Schema(members.device_choices() | volume | ENTITY_SCHEMA)
        notes = {
            "devices_added": self._offer.added if self._offer else "",
            "which_pump": "" if own else ", ".join(members.rival_pumps),
        }
        return self.async_show_form(
            step_id="pool",
            data_schema=Form(
                self.add_suggested_values_to_schema(shown, user_input).schema,
                takes=DEVICE_SCHEMA | volume | ENTITY_SCHEMA,
            ),
            errors=errors,
            description_placeholders={"notes": await self.async_notes(notes)},
        )

    def _check_pump_chosen(self, members: Members, data: Mapping[str, Any]) -> None:
        """Ask once more if the offer's open pump was overlooked: none would be stopped."""
        chosen = CONF_PUMP in data or CONF_PUMP_SWITCH in data
        if self._offer and members.rival_pumps and not (chosen or self._asked_for_pump):
            self._asked_for_pump = True
            raise FormError("pool_which_pump", CONF_PUMP)

    def _volume_field(self) -> Any:
        unit = home_unit(self.hass, _M3)
        low, high = (VolumeConverter.convert(each, _M3, unit) for each in _VOLUMES)
        return number(ceil(low), floor(high), "any", unit)

    def _create(self, data: dict[str, Any], volume: float | None) -> ConfigFlowResult:
        if CONF_HEAT_PUMP in data or CONF_AIR_TEMPERATURE in data:
            data[CONF_FROST_PROTECTION] = True
        if volume is not None:
            unit = home_unit(self.hass, _M3)
            data[CONF_VOLUME] = round(VolumeConverter.convert(volume, unit, _M3), 3)
        others = len(pool_entries(self.hass))
        return self.async_create_entry(
            title=f"Pool {others + 1}" if others else "Pool",
            data=data,
            description="pool",
        )

    def _change(self, own: ConfigEntry, data: dict[str, Any]) -> ConfigFlowResult:
        kept = {key: own.data[key] for key in _BEGAN_WITH if key in own.data}
        return self.async_update_reload_and_abort(
            own, data=data | kept, reload_even_if_entry_is_unchanged=False
        )
