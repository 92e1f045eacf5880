"""The texts that events and triggers carry, in Home Assistant's language."""

from homeassistant.core import HomeAssistant
from homeassistant.helpers.issue_registry import IssueEntry
from homeassistant.helpers.translation import async_get_cached_translations

from ..const import DOMAIN
from ..devices.errors import DeviceError


def _text(hass: HomeAssistant, category: str, path: str, default: str) -> str:
    texts = async_get_cached_translations(hass, hass.config.language, category, DOMAIN)
    return texts.get(f"component.{DOMAIN}.{category}.{path}", default)


def alarm_details(hass: HomeAssistant, alarm: str) -> dict[str, str]:
    """Return an alarm's key and name."""
    name = _text(hass, "entity", f"binary_sensor.alarm_{alarm}.name", alarm)
    return {"alarm": alarm, "alarm_name": name}


def explain(hass: HomeAssistant, error: DeviceError) -> str:
    """Return an error's message."""
    message = _text(hass, "exceptions", f"{error.key}.message", error.key)
    return message.format(**error.placeholders)


def headline(hass: HomeAssistant, issue: IssueEntry) -> str:
    """Return a repair issue's title."""
    title = _text(hass, "issues", f"{issue.translation_key}.title", issue.issue_id)
    return title.format(**issue.translation_placeholders or {})
