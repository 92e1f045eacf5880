"""Carries what has happened to the triggers, whichever entities are enabled."""

from collections.abc import Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.helpers.start import async_at_started
from homeassistant.util.signal_type import SignalType

from ..const import DOMAIN
from ..names import device_of, name_of
from .targets import pool_of


class Topic(StrEnum):
    """What can happen. Each is a trigger's key."""

    WASH_STARTED = "wash_started"
    WASH_ENDED = "wash_ended"
    WASH_FAILED = "wash_failed"
    DRAIN_ENDED = "drain_ended"
    ALARM_RAISED = "alarm_raised"
    ALARM_CLEARED = "alarm_cleared"
    ATTENTION_NEEDED = "attention_needed"
    FROST_STARTED = "frost_started"


class News(NamedTuple):
    """One thing that has happened."""

    topic: Topic
    # The device or pool that it happened to.
    subject: ConfigEntry
    # A target that names any of these hears of it, once.
    concerns: Sequence[ConfigEntry]
    variables: dict[str, Any]


SIGNAL_NEWS: SignalType[News] = SignalType(f"{DOMAIN}_news")


def _identity(hass: HomeAssistant, entry: ConfigEntry) -> dict[str, str | None]:
    device = device_of(hass, entry)
    return {
        "device_id": device.id if device else None,
        "device_name": name_of(hass, entry),
    }


@callback
def async_announce(
    hass: HomeAssistant,
    topic: Topic,
    subject: ConfigEntry,
    variables: dict[str, Any],
    others: Sequence[ConfigEntry] = (),
) -> None:
    """Tell the triggers that target the subject, its pool, or one of the others."""
    pool = pool_of(hass, subject)
    concerns = (subject, pool or subject, *others)

    @callback
    def deliver(hass: HomeAssistant) -> None:
        news = News(topic, subject, concerns, _identity(hass, subject) | variables)
        async_dispatcher_send(hass, SIGNAL_NEWS, news)

    # Not at once: an automation starts eagerly, and would see a half-made step.
    # Nor during a start, as automations listen only from its end.
    hass.loop.call_soon(async_at_started, hass, deliver)
