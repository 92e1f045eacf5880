"""The config flow. Its steps are in `flows/`; this joins them."""

from typing import Any, override

from homeassistant.config_entries import (
    SOURCE_USER,
    ConfigEntry,
    ConfigFlowResult,
    ConfigSubentryFlow,
    OptionsFlow,
)
from homeassistant.core import callback

from .const import DOMAIN, TYPE_POOL
from .flows.members import Members
from .flows.options import DeviceOptionsFlow
from .flows.pool import Offer, PoolSteps
from .flows.pool_options import PoolOptionsFlow
from .flows.reconfigure import ReconfigureSteps
from .flows.scan import ScanSteps
from .flows.timed_run import TimedRunFlow, takes_runs
from .pool.config import SUBENTRY_RUN, is_pool


class PoolModbusConfigFlow(ScanSteps, ReconfigureSteps, PoolSteps, domain=DOMAIN):
    """Adds and reconfigures devices and pools."""

    VERSION = 1
    MINOR_VERSION = 1

    @staticmethod
    @callback
    @override
    def async_get_options_flow(config_entry: ConfigEntry) -> OptionsFlow:
        """Return the options of a device or a pool."""
        if is_pool(config_entry):
            return PoolOptionsFlow()
        return DeviceOptionsFlow()

    @classmethod
    @callback
    @override
    def async_get_supported_subentry_types(
        cls, config_entry: ConfigEntry
    ) -> dict[str, type[ConfigSubentryFlow]]:
        """Let a pool have timed runs."""
        return {SUBENTRY_RUN: TimedRunFlow} if takes_runs(config_entry) else {}

    @override
    async def async_step_user(
        self, user_input: dict[str, Any] | Offer | None = None
    ) -> ConfigFlowResult:
        """Ask for a bus, or offer a pool."""
        if isinstance(user_input, Offer):
            return await self.async_take_offer(user_input)
        buses = self.bus_menu()
        menu = self.async_show_menu(step_id="user", menu_options=[*buses, TYPE_POOL])
        if not Members(self.hass).exist:
            # Only hidden: a client of the API may still choose it.
            menu["menu_options"] = buses
        return menu

    @override
    async def async_on_create_entry(self, result: ConfigFlowResult) -> ConfigFlowResult:
        """Go on from the devices to their pool."""
        if self.source == SOURCE_USER:
            await self.async_offer_pool(result, self.added)
        return result

    async def async_step_reconfigure(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Change where a device is, or what a pool is made of."""
        entry = self._get_reconfigure_entry()
        if is_pool(entry):
            return await self.async_step_pool()
        return self.show_reconfigure_menu(entry)

    @override
    async def async_bus_chosen(self) -> ConfigFlowResult:
        """Go on to the devices of the bus."""
        if self.moving:
            return await self.async_step_move()
        return await self.async_step_method()

    async def async_step_method(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask whether to name a device or to scan."""
        return self.async_show_menu(
            step_id="method",
            menu_options=["device", "scan"],
            description_placeholders={"bus": self.bus_label},
        )
