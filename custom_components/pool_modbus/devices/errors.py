"""Why a device did not do as asked. Each key names a translated message."""


class DeviceError(Exception):
    """A command failed."""

    def __init__(self, key: str, **placeholders: object) -> None:
        """Name the message and fill its placeholders."""
        self.key = key
        self.placeholders = {
            name: f"{value:.10g}" if isinstance(value, float) else str(value)
            for name, value in placeholders.items()
        }
        super().__init__(key, self.placeholders)


class RefusedError(DeviceError):
    """The request itself is at fault, and nothing was written."""


def check_range(value: float, low: float, high: float) -> None:
    """Refuse a value outside an inclusive range."""
    if not low <= value <= high:
        raise RefusedError("out_of_range", value=value, minimum=low, maximum=high)
