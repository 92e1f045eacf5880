"""What a flow puts into its texts."""

from collections.abc import Mapping
from typing import Any, override

from homeassistant.config_entries import ConfigEntryBaseFlow, ConfigFlowResult
from homeassistant.core import callback
from homeassistant.helpers.translation import async_get_translations

from ..const import DOMAIN
from ..markup import escaped

_PLACEHOLDERS = "description_placeholders"


def _as_text(shown: dict[str, Any]) -> dict[str, Any]:
    values = shown.get(_PLACEHOLDERS)
    return shown | {_PLACEHOLDERS: escaped(values)} if values else shown


class TextFlow(ConfigEntryBaseFlow):
    """A flow whose placeholders stay text. Its steps hand them over as typed.

    They are escaped for Markdown, so titles and labels must not use them.
    """

    @callback
    @override
    def async_show_form(self, **shown: Any) -> ConfigFlowResult:
        return super().async_show_form(**_as_text(shown))

    @callback
    @override
    def async_show_menu(self, **shown: Any) -> ConfigFlowResult:
        return super().async_show_menu(**_as_text(shown))

    @callback
    @override
    def async_show_progress(self, **shown: Any) -> ConfigFlowResult:
        return super().async_show_progress(**_as_text(shown))

    @callback
    @override
    def async_abort(self, **shown: Any) -> ConfigFlowResult:
        return super().async_abort(**_as_text(shown))

    @callback
    @override
    def async_create_entry(self, **shown: Any) -> ConfigFlowResult:
        return super().async_create_entry(**_as_text(shown))

    async def async_notes(self, notes: Mapping[str, str]) -> str:
        """Return the sentence of each key that has a value, in the home's language.

        A translation can't leave a part of itself out.
        """
        texts = await async_get_translations(
            self.hass, self.hass.config.language, "common", [DOMAIN]
        )
        return " ".join(
            texts[f"component.{DOMAIN}.common.note_{key}"].format(list=value)
            for key, value in notes.items()
            if value
        )
