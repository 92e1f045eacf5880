"""The fields of the forms."""

from math import isnan
from typing import Any, Literal, override

from homeassistant.const import (
    CONF_DEVICE,
    CONF_HOST,
    CONF_PORT,
    CONF_PROTOCOL,
    PERCENTAGE,
)
from homeassistant.helpers import selector
import probatio

from ..bus import LineFormat, Protocol
from ..const import CONF_BAUDRATE, CONF_LINE_FORMAT, CONF_SHARED
from .checks import MODBUS_PORT

PROTOCOL_AUTO = "auto"
# Every rate that one of the manuals lists, the commonest first.
BAUDRATES = (9600, 19200, 38400, 4800, 2400, 1200, 14400, 57600, 115200)


class Form(probatio.Schema):
    """Shows some fields, and takes from a client of the API all that it ever has."""

    def __init__(self, shown: dict[Any, Any], *, takes: dict[Any, Any]) -> None:
        """Name the fields that are shown, and those that input is held to."""
        super().__init__(shown)
        self._takes = probatio.Schema(takes)

    @override
    def __call__(self, data: Any, **details: Any) -> Any:
        given = {key: value for key, value in data.items() if value != ""}
        return self._takes(given, **details)


class _Text(selector.TextSelector):
    """Text that a client of the API may also send as a number."""

    @override
    def __call__(self, data: Any) -> str | list[str]:
        return super().__call__(str(data))


class _Baudrate(selector.SelectSelector):
    """A choice that a client of the API may also send as a number."""

    @override
    def __call__(self, data: Any) -> Any:
        return super().__call__(str(data))


class _Number(selector.NumberSelector):
    """A number in a range. Core's own lets NaN through, which is neither side of it."""

    @override
    def __call__(self, data: Any) -> float:
        if isnan(value := super().__call__(data)):
            raise probatio.Invalid("expected a number")
        return value


def choice(translation_key: str, options: list[str]) -> selector.SelectSelector:
    """Return a choice among translated options."""
    return selector.SelectSelector(
        selector.SelectSelectorConfig(options=options, translation_key=translation_key)
    )


def labelled(
    labels: dict[str, str], *, multiple: bool = False, dropdown: bool = False
) -> selector.SelectSelector:
    """Return a choice among things that have names of their own."""
    modes = selector.SelectSelectorMode
    return selector.SelectSelector(
        selector.SelectSelectorConfig(
            options=[
                selector.SelectOptionDict(value=value, label=label)
                for value, label in labels.items()
            ],
            multiple=multiple,
            mode=modes.DROPDOWN if dropdown else modes.LIST,
        )
    )


def number(
    low: float, high: float, step: float | Literal["any"], unit: str
) -> selector.NumberSelector:
    """Return a box for a number."""
    return _Number(
        selector.NumberSelectorConfig(
            min=low,
            max=high,
            step=step,
            mode=selector.NumberSelectorMode.BOX,
            unit_of_measurement=unit,
        )
    )


# The inverter pump's own range.
SPEED = probatio.All(number(30, 120, 5, PERCENTAGE), probatio.Coerce(int))
ADDRESS = _Text()
FLAG = selector.BooleanSelector()

SERIAL_SCHEMA = probatio.Schema(
    {
        probatio.Required(CONF_DEVICE): selector.SerialPortSelector(),
        probatio.Required(CONF_BAUDRATE, default=str(BAUDRATES[0])): _Baudrate(
            selector.SelectSelectorConfig(
                options=[str(baudrate) for baudrate in sorted(BAUDRATES)],
                custom_value=True,
                mode=selector.SelectSelectorMode.DROPDOWN,
            )
        ),
        probatio.Required(CONF_LINE_FORMAT, default=LineFormat.RTU_8N1.value): choice(
            CONF_LINE_FORMAT, [each.value for each in LineFormat]
        ),
        probatio.Optional(CONF_SHARED, default=False): FLAG,
    }
)
NETWORK_SCHEMA = probatio.Schema(
    {
        probatio.Required(CONF_HOST): selector.TextSelector(),
        probatio.Required(CONF_PORT, default=MODBUS_PORT): selector.NumberSelector(
            selector.NumberSelectorConfig(mode=selector.NumberSelectorMode.BOX, step=1)
        ),
        probatio.Required(CONF_PROTOCOL, default=PROTOCOL_AUTO): choice(
            CONF_PROTOCOL, [PROTOCOL_AUTO, *(each.value for each in Protocol)]
        ),
        probatio.Optional(CONF_SHARED, default=False): FLAG,
    }
)
