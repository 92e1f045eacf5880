"""The actions that read and change the weekly programmes."""

from collections.abc import Mapping
from typing import Any

from homeassistant.helpers import config_validation as cv
import probatio

from ...devices.dosing_pump import DosingPump, programs
from ...devices.dosing_pump.programs import Edit
from ...devices.dosing_pump.week import Program
from ..common import disruptive, whole_number
from ..model import Action
from .measures import VOLUME, amount

_PROGRAM = "program"


def _as_fields(program: Program) -> dict[str, Any]:
    """Return a programme in the form that `set_dosing_program` takes."""
    start, duration = program.start, program.duration
    return {
        _PROGRAM: program.number,
        "enabled": program.enabled,
        "days": None if program.days is None else list(program.days),
        "start": None if start is None else start.isoformat(),
        "duration": None if duration is None else int(duration.total_seconds()),
        "quantity": program.quantity,
    }


async def _get_programs(pump: DosingPump, data: Mapping[str, Any]) -> dict[str, Any]:
    found = await programs.read_programs(pump)
    unit = VOLUME.unit_fn(pump)
    return {"unit": unit and str(unit), "programs": list(map(_as_fields, found))}


async def _set_program(pump: DosingPump, data: Mapping[str, Any]) -> None:
    fields = {k: v for k, v in data.items() if k != _PROGRAM}
    await programs.set_program(pump, data[_PROGRAM], Edit(**fields))


ACTIONS: tuple[Action[DosingPump], ...] = (
    Action(name="get_dosing_programs", run_fn=_get_programs, responds=True),
    Action(
        name="set_dosing_program",
        fields={
            probatio.Required(_PROGRAM): whole_number,
            probatio.Optional("enabled"): cv.boolean,
            probatio.Optional("days"): cv.weekdays,
            probatio.Optional("start"): cv.time,
            probatio.Optional("duration"): whole_number,
            probatio.Optional("quantity"): amount,
        },
        run_fn=_set_program,
        order_fn=disruptive,
    ),
)
