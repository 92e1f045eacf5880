"""Switching the dosing pump, its working modes and their parameters."""

from collections.abc import Mapping
from typing import Any

from homeassistant.const import ATTR_MODE
import probatio

from ...const import CLASS_DOSING
from ...devices.dosing_pump import DosingPump, modes, registers as reg
from ...devices.dosing_pump.registers import Mode
from ...devices.dosing_pump.rules import PARAMETERS
from ...devices.errors import RefusedError
from ...devices.points import Point
from ...devices.roles import Run
from ..common import RARE_SETTING, disruptive
from ..model import Action, Described, Select, Switch
from . import measures
from .measures import Measure, amount, fixed, number

_INPUTS = {
    Mode.VOLT: measures.VOLTAGE,
    Mode.MA: measures.CURRENT,
    Mode.PULSE: fixed("p/min"),
}
# The parameters that are neither a rate nor a share in per cent.
_MEASURES: dict[Point[Any], Measure] = {
    reg.PULSE_QUANTITY: measures.SMALL_VOLUME,
    reg.PPM_DOSE: fixed("ppm"),
    reg.MLQ_DOSE: fixed("mL/q"),
    reg.BATCH_QUANTITY: measures.VOLUME,
    reg.WORK_MINUTES: measures.MINUTES,
    reg.PAUSE_MINUTES: measures.MINUTES,
    **{
        point: _INPUTS[mode]
        for mode, ramp in reg.RAMPS.items()
        for point in (ramp.high_input, ramp.low_input)
    },
}


def _key(mode: Mode, field: str) -> str:
    """Return the key of a parameter's entity, which the action also accepts."""
    return f"{mode}_{field}"


def _parameter(mode: Mode, field: str, point: Point[Any]) -> Described[DosingPump]:
    async def write(pump: DosingPump, value: Any) -> None:
        await modes.set_parameter(pump, mode, point, value)

    details: dict[str, Any] = {"order_fn": disruptive}
    if point is not reg.CONSTANT_RATE:
        details |= RARE_SETTING
    if point.options:
        return Select(key=_key(mode, field), point=point, set_fn=write, **details)
    usual = measures.RATE if point in reg.RATES else measures.PERCENT
    measure = _MEASURES.get(point, usual)
    return number(_key(mode, field), point, measure, write, **details)


ENTITIES: tuple[Described[DosingPump], ...] = (
    Switch(key="dosing", point=reg.ON, set_fn=DosingPump.switch, order_fn=Run),
    Select(
        key="dosing_mode",
        point=reg.MODE,
        device_class=CLASS_DOSING,
        options_fn=lambda pump: [mode.value for mode in modes.choices(pump)],
        set_fn=lambda pump, option: modes.set_mode(pump, Mode(option)),
        order_fn=disruptive,
    ),
    *(
        _parameter(mode, field, point)
        for mode, parameters in PARAMETERS.items()
        for field, point in parameters.items()
    ),
)


async def _set_mode(pump: DosingPump, data: Mapping[str, Any]) -> None:
    mode = data[ATTR_MODE]
    aliases = {_key(mode, field): field for field in PARAMETERS.get(mode, ())}
    fields: dict[str, Any] = {}
    for name, value in data.items():
        if name != ATTR_MODE:
            field = aliases.get(name, name)
            if fields.setdefault(field, value) != value:
                raise RefusedError("dosing_field_twice", field=field)
    await modes.set_mode(pump, mode, fields)


SET_MODE: Action[DosingPump] = Action(
    name="set_dosing_mode",
    fields={
        probatio.Required(ATTR_MODE): probatio.All(
            probatio.In([mode.value for mode in Mode]), Mode
        ),
        **{
            probatio.Optional(name): (
                probatio.In(point.options) if point.options else amount
            )
            for mode, parameters in PARAMETERS.items()
            for field, point in parameters.items()
            for name in (field, _key(mode, field))
        },
    },
    run_fn=_set_mode,
    order_fn=disruptive,
)
