"""The water's temperature."""

# °C an hour: 12 kW into 50 m³.
HEATING_RATE = 0.2
# Share of the difference to the air that a covered pool loses in an hour.
COOLING_RATE = 0.005


class Warmth:
    """In °C."""

    def __init__(self) -> None:
        """Start a little below the heat pump's set point."""
        self.temperature = 24.0

    def elapse(self, hours: float, air: float, *, heating: bool, flow: float) -> None:
        """Let time pass in which nothing was switched."""
        loss = (self.temperature - air) * min(1, COOLING_RATE * hours)
        self.temperature += heating * HEATING_RATE * hours - loss
