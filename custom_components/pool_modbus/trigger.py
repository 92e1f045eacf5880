"""Triggers."""

from datetime import timedelta
from typing import override

from homeassistant.const import CONF_FOR, CONF_OPTIONS, CONF_TARGET
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.dispatcher import async_dispatcher_connect
from homeassistant.helpers.trigger import (
    ATTR_BEHAVIOR,
    BEHAVIOR_EACH,
    Trigger,
    TriggerActionRunner,
    TriggerConfig,
    TriggerNotTriggeredReporter,
)
from homeassistant.helpers.typing import ConfigType
import probatio

from .automations.news import SIGNAL_NEWS, News, Topic
from .automations.targets import TARGET_SCHEMA, excluded, targeted
from .const import DOMAIN

# YAML that is adapted from a state's trigger has these, and their defaults are true here.
_OPTIONS = {
    probatio.Optional(ATTR_BEHAVIOR): probatio.In([BEHAVIOR_EACH, "any"]),
    probatio.Optional(CONF_FOR): probatio.All(
        cv.time_period,
        probatio.In([timedelta()], msg="this happens at a moment, and does not last"),
    ),
}
_SCHEMA = probatio.Schema(
    {
        probatio.Required(CONF_TARGET): TARGET_SCHEMA,
        probatio.Optional(CONF_OPTIONS): _OPTIONS,
    }
)


class NewsTrigger(Trigger):
    """Fires once for each piece of news on its topic that concerns its target."""

    @classmethod
    @override
    async def async_validate_config(
        cls, hass: HomeAssistant, config: ConfigType
    ) -> ConfigType:
        """Require a target."""
        validated: ConfigType = _SCHEMA(config)
        return validated

    def __init__(self, hass: HomeAssistant, config: TriggerConfig) -> None:
        """Take the topic from the trigger's key."""
        super().__init__(hass, config)
        self._topic = Topic(config.key.removeprefix(f"{DOMAIN}."))
        self._target = config.target or {}

    @override
    async def async_attach_runner(
        self,
        run_action: TriggerActionRunner,
        did_not_trigger: TriggerNotTriggeredReporter | None = None,
    ) -> CALLBACK_TYPE:
        """Listen. The target is resolved each time, so it follows every change."""
        hass, target = self._hass, self._target

        @callback
        def hear(news: News) -> None:
            if news.topic is not self._topic or news.subject in excluded(hass, target):
                return
            if any(entry in news.concerns for entry in targeted(hass, target)):
                what = news.topic.replace("_", " ")
                run_action(news.variables, f"{what} on {news.variables['device_name']}")

        return async_dispatcher_connect(hass, SIGNAL_NEWS, hear)


async def async_get_triggers(hass: HomeAssistant) -> dict[str, type[Trigger]]:
    """Return the triggers."""
    return {topic.value: NewsTrigger for topic in Topic}
