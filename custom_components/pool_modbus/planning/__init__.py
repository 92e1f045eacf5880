"""Plans a pool's filtration. No Home Assistant, no I/O and no clock.

Home Assistant and the season benchmark drive it alike:

    planner = Planner(inputs, stored)  # stored is None, or from planner.to_json()

    planner.update(reading, inputs)  # on every change, and every few minutes
    if planner.due:
        planner.plan = make_plan(planner.request())  # make_plan in an executor
    command = planner.command(now)  # which speed, why, and until when

`Inputs` are the settings, prices, solar forecast, and the windows in which the
pump's work is given. A `Reading` is what was measured. Feed readings in every mode:
`planner.today` and `planner.curve` come from them alone.
"""

from .curve import Curve
from .model import (
    ONE_SPEED,
    VARIABLE_SPEEDS,
    Command,
    Day,
    Inputs,
    Plan,
    Progress,
    Reading,
    Reason,
    Request,
    Settings,
    Slot,
    Window,
)
from .plan import make_plan
from .planner import Planner
from .rates import Rate

__all__ = [
    "ONE_SPEED",
    "VARIABLE_SPEEDS",
    "Command",
    "Curve",
    "Day",
    "Inputs",
    "Plan",
    "Planner",
    "Progress",
    "Rate",
    "Reading",
    "Reason",
    "Request",
    "Settings",
    "Slot",
    "Window",
    "make_plan",
]
