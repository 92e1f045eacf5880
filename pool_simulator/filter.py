"""The filter, and the pipes that the pump works against."""

# kPa per (m³/h)²: a sand filter shows about 80 kPa at 18 m³/h.
RESISTANCE = 0.25
# A blocked centrifugal pump gives about twice its working pressure.
DEAD_HEAD = 2.0


class Filter:
    """Flow in m³/h, pressure in kPa."""

    def passes(
        self, output: float, position: str, *, shut: bool
    ) -> tuple[float, float]:
        """Return the flow and the pressure of a pump that gives `output` when all is clean."""
        return 0.0 if shut else output, RESISTANCE * output**2 * (
            DEAD_HEAD if shut else 1
        )

    def elapse(self, hours: float, flow: float, position: str) -> None:
        """Let time pass in which nothing was switched."""
