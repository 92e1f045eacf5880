"""Serve the card and the dashboard strategy to the frontend."""

from pathlib import Path

from homeassistant.components.frontend import add_extra_js_url
from homeassistant.components.http import StaticPathConfig
from homeassistant.core import HomeAssistant
from homeassistant.loader import async_get_integration

from .const import DOMAIN
from .picture.api import async_setup_picture


async def async_register_strategy(hass: HomeAssistant) -> None:
    """Load the scripts into every page, where there is a frontend."""
    async_setup_picture(hass)
    if "frontend" not in hass.config.components:
        return
    # The version in the path makes browsers drop their copy after an update.
    version = (await async_get_integration(hass, DOMAIN)).version
    url = f"/{DOMAIN}/{version}"
    folder = Path(__file__).parent / "frontend"
    await hass.http.async_register_static_paths([StaticPathConfig(url, str(folder))])
    add_extra_js_url(hass, f"{url}/strategy.js")
