"""The steps that follow a device, or a whole bus, to another place."""

from functools import partial
from typing import Any

from homeassistant.config_entries import ConfigEntry, ConfigFlowResult
from homeassistant.const import CONF_ADDRESS
import probatio

from ..bus import BusSettings
from ..const import CONF_DEVICE_TYPE
from ..descriptions import DEVICE_TYPES
from ..names import name_of
from ..runtime.lines import bus_data, bus_settings
from .bus import CONF_CHANGE_BUS, BusSteps
from .checks import async_check_device, async_check_free
from .entries import async_entries_on, async_while_unloaded
from .errors import FormError
from .fields import ADDRESS, FLAG
from .parsing import format_address, parse_address

CONF_MOVE_ALL = "move_all"

# The address that each entry is to have.
type Moves = dict[ConfigEntry, int]


class ReconfigureSteps(BusSteps):
    """Changes where entries look for their devices. No id depends on that."""

    def show_reconfigure_menu(self, entry: ConfigEntry) -> ConfigFlowResult:
        """Offer another address or another bus."""
        self.moving = entry
        self.candidates = (bus_settings(entry.data),)
        return self.async_show_menu(
            step_id="reconfigure",
            menu_options=["move", *self.bus_menu()],
            description_placeholders={
                "name": name_of(self.hass, entry),
                "bus": self.bus_label,
                "address": format_address(entry.data[CONF_ADDRESS]),
            },
        )

    async def async_step_move(
        self, user_input: dict[str, Any] | None = None
    ) -> ConfigFlowResult:
        """Ask for the address on the chosen bus, and who else goes there."""
        entry = self._get_reconfigure_entry()
        current = bus_settings(entry.data)
        peers = [
            e for e in await async_entries_on(self.hass, current) if e is not entry
        ]
        residents = await async_entries_on(self.hass, self.candidates[0])
        same_line = entry in residents
        # A line has one setting, so all that are on it follow a change of that.
        retuning = same_line and self.candidates != (current,)
        error = None
        if user_input is not None:
            if user_input.get(CONF_CHANGE_BUS):
                return self.show_bus_form()
            followers = peers if retuning or user_input.get(CONF_MOVE_ALL) else []
            text = user_input.get(CONF_ADDRESS, "").strip()
            try:
                address = parse_address(text) if text else entry.data[CONF_ADDRESS]
                moves = {entry: address} | {e: e.data[CONF_ADDRESS] for e in followers}
                await self._async_move(moves, retuning=retuning)
            except FormError as err:
                error = err
            else:
                return self.async_abort(reason="reconfigure_successful")
        fields: dict[Any, Any] = {probatio.Optional(CONF_ADDRESS): ADDRESS}
        if peers and not same_line:
            # A bus that nobody is on yet is most often the old one under a new name.
            fields[probatio.Optional(CONF_MOVE_ALL, default=not residents)] = FLAG
        return self.show_probe_form(
            "move",
            fields,
            user_input or {CONF_ADDRESS: str(entry.data[CONF_ADDRESS])},
            error,
            name=name_of(self.hass, entry),
            others=", ".join(name_of(self.hass, peer) for peer in peers),
        )

    async def _async_move(self, moves: Moves, *, retuning: bool) -> None:
        """Check the new places and store them. The first entry is the user's own."""
        holders: dict[int, ConfigEntry] = {}
        for entry, address in reversed(moves.items()):
            await async_check_free(self.hass, self.candidates[0], address, moves)
            if (other := holders.setdefault(address, entry)) is not entry:
                raise FormError(
                    "already_added",
                    other=name_of(self.hass, other),
                    address=format_address(address),
                )

        async def store(settings: BusSettings | None) -> None:
            data = bus_data(settings or await self._async_probe(moves))
            for entry, address in moves.items():
                kind = {CONF_DEVICE_TYPE: entry.data[CONF_DEVICE_TYPE]}
                self.hass.config_entries.async_update_entry(
                    entry, data=data | kind | {CONF_ADDRESS: address}
                )

        # The devices run on during the probe, unless it needs their port.
        settings = None if retuning else await self._async_probe(moves)
        await async_while_unloaded(self.hass, list(moves), partial(store, settings))

    async def _async_probe(self, moves: Moves) -> BusSettings:
        candidates = self.candidates
        for entry, address in moves.items():
            settings = await async_check_device(
                self.hass,
                candidates,
                DEVICE_TYPES[entry.data[CONF_DEVICE_TYPE]],
                address,
                # One of the others may be off for the winter.
                may_be_silent=entry is not self.moving,
            )
            candidates = (settings,)
        return candidates[0]
