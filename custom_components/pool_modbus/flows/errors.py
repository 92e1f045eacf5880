"""Why a step can't go on."""

from modbus_connection import ModbusConnectionError, ModbusError

from ..bus import LineInUseError
from ..errors import describe


class FormError(Exception):
    """An error to show on a form. The key names its translation."""

    def __init__(self, key: str, field: str = "base", /, **placeholders: str) -> None:
        """Name the message, the field that it belongs to, and its placeholders."""
        super().__init__(key)
        self.key = key
        self.field = field
        self.placeholders = placeholders


class BusError(FormError):
    """The port or gateway is at fault, so the error belongs on the bus step."""


def form_error(error: ModbusError) -> FormError:
    """Explain an error of the bus."""
    key, placeholders = describe(error)
    if isinstance(error, ModbusConnectionError | LineInUseError):
        return BusError(key, **placeholders)
    # Plain silence is no error of a probe: this slave answered, and then stopped.
    return FormError("unreliable_answer" if key == "no_answer" else key, **placeholders)
