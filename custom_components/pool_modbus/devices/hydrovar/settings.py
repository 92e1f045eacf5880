"""The parameters that the drive has once, whatever the size of its cascade."""

from ..points import Point, Rate, whole
from . import registers as reg
from .inverters import OWN_INVERTER
from .parameter import Kind, Parameter, hertz, on_off, one_of, tenths, wholes
from .registers import process, wire

# V01.3 and older have only these first languages.
EARLY_LANGUAGES = 7
# In counts. Every other value in the sensor's unit ends at 10000.
PRINTED_OVERVALUE = 1000

_LOW, _HIGH = OWN_INVERTER.min_frequency, OWN_INVERTER.max_frequency
SENSOR_RANGE = process(183)
_OFFSET_RANGE = whole(wire(321), (0, 10000))
_OFFSET_LEVEL_1 = whole(wire(322), (0, 10000))
_OFFSET_LEVEL_2 = whole(wire(325), (0, 10000))

_SIGNALS = "voltage current_0_20 current_4_20"
_INPUTS = "input_1 input_2 input_3 input_4"
_OUTPUTS = "actual_value frequency"
_RELAY_USES = (
    "power running errors warnings standby error_resets basic_errors"
    " warnings_and_basic_errors"
)


def _in_range(
    index: int, kind: Kind = Kind.PROCESS, rate: Rate = Rate.SLOW
) -> Parameter:
    return Parameter(kind, process(index, rate), at_most=SENSOR_RANGE)


OVERVALUE = _in_range(198)
LANGUAGE = one_of(58, "en de it fr nl pt es ru pl cs sl sv no da fi")
SET_POINT_CHOICE = one_of(232, f"setpoint_1 setpoint_2 {_INPUTS}")
ACTUATOR_FREQUENCIES = {
    "actuator_frequency_1": Parameter(Kind.HERTZ, hertz(235), _LOW, _HIGH),
    "actuator_frequency_2": Parameter(Kind.HERTZ, hertz(236), _LOW, _HIGH),
}
RELAYS_ENABLED = tuple(on_off(93 + n) for n in range(reg.MOST_RELAYS))

SET_POINTS = {
    "required_value_1": _in_range(233, rate=Rate.WATCHED),
    "required_value_2": _in_range(234, rate=Rate.WATCHED),
    "active_setpoint": SET_POINT_CHOICE,
    **ACTUATOR_FREQUENCIES,
}

PANEL = {
    "display_language": LANGUAGE,
    "panel_lock": on_off(142),
    "display_contrast": wholes(Kind.PERCENT, 143, 10, 100),
    "display_brightness": wholes(Kind.PERCENT, 144, 10, 100),
}

CONTROL = {
    "start_value": wholes(Kind.PERCENT, 57, 0, 100),
    "auto_start": on_off(71),
    "drive_mode": Parameter(Kind.CHOICE, reg.MODE),
    "max_units": Parameter(Kind.PLAIN, reg.MAX_UNITS),
    "pump_address": Parameter(Kind.PLAIN, reg.PUMP_ADDRESS),
    "specification": one_of(306, "version_0 version_1 version_2"),
    # Regulation.
    "regulation_window": wholes(Kind.PERCENT, 171, 0, 100),
    "regulation_hysteresis": wholes(Kind.PERCENT, 172, 0, 100),
    "regulation_mode": one_of(173, "normal inverse"),
    "lift_frequency": tenths(Kind.HERTZ, 174, 0, 70),
    "lift_amount": tenths(Kind.PERCENT, 175, 0, 200),
    # Sensors.
    "sensor_unit": Parameter(Kind.CHOICE, reg.DIMENSION),
    "sensor_choice": one_of(
        181, f"sensor_1 sensor_2 auto {_INPUTS} lower higher difference"
    ),
    "sensor_type": one_of(182, _SIGNALS),
    "sensor_range": Parameter(Kind.PROCESS_STEP, SENSOR_RANGE),
    "sensor_curve": one_of(184, "linear quadratic"),
    "sensor_1_zero": Parameter(Kind.PERCENT, reg.calibration(185)),
    "sensor_1_span": Parameter(Kind.PERCENT, reg.calibration(186)),
    "sensor_2_zero": Parameter(Kind.PERCENT, reg.calibration(187)),
    "sensor_2_span": Parameter(Kind.PERCENT, reg.calibration(188)),
    # Sequence control of a cascade.
    "actual_value_increase": _in_range(190, Kind.PROCESS_STEP),
    "actual_value_decrease": _in_range(191, Kind.PROCESS_STEP),
    "enable_frequency": tenths(Kind.HERTZ, 192, 0, 70),
    "enable_delay": wholes(Kind.SECONDS, 193, 0, 100),
    "switch_delay": wholes(Kind.SECONDS, 194, 0, 100),
    "disable_frequency": tenths(Kind.HERTZ, 195, 0, 70),
    "disable_delay": wholes(Kind.SECONDS, 196, 0, 100),
    "drop_frequency": tenths(Kind.HERTZ, 197, 0, 70),
    "overvalue": OVERVALUE,
    "overvalue_delay": tenths(Kind.SECONDS, 199, 0, 10),
    "switch_interval": wholes(Kind.HOURS, 200, 0, 250),
    "synchronous_limit": Parameter(Kind.HERTZ, hertz(201), at_most=_HIGH),
    "synchronous_window": tenths(Kind.PERCENT, 202, 0, 10),
    "master_priority": on_off(203),
    # Errors and outputs.
    "minimum_threshold": _in_range(210),
    "minimum_threshold_delay": wholes(Kind.SECONDS, 211, 0, 100),
    "automatic_error_reset": on_off(212),
    "analog_output_1": one_of(220, _OUTPUTS),
    "analog_output_2": one_of(221, _OUTPUTS),
    "status_relay_1": one_of(222, _RELAY_USES),
    "status_relay_2": one_of(223, _RELAY_USES),
    "required_value_1_source": one_of(230, f"digital {_SIGNALS}"),
    "required_value_2_source": one_of(231, f"off digital {_SIGNALS}"),
    # Offset of the required value by a second input.
    "offset_input": one_of(
        320,
        "off voltage_1 voltage_2 current_1_0_20 current_1_4_20"
        " current_2_0_20 current_2_4_20",
    ),
    "offset_range": Parameter(Kind.PLAIN, _OFFSET_RANGE),
    "offset_level_1": Parameter(Kind.PLAIN, _OFFSET_LEVEL_1),
    "offset_x1": Parameter(
        Kind.PLAIN, whole(wire(323), (0, 10000)), at_most=_OFFSET_RANGE
    ),
    "offset_y1": _in_range(324),
    "offset_level_2": Parameter(
        Kind.PLAIN, _OFFSET_LEVEL_2, _OFFSET_LEVEL_1, _OFFSET_RANGE
    ),
    "offset_x2": Parameter(
        Kind.PLAIN, whole(wire(326), (0, 10000)), _OFFSET_LEVEL_2, _OFFSET_RANGE
    ),
    "offset_y2": _in_range(327),
}

REQUIRED_1 = SET_POINTS["required_value_1"].point
CALIBRATIONS = frozenset(
    CONTROL[f"sensor_{n}_{end}"].point for n in (1, 2) for end in ("zero", "span")
)
# The manual doesn't list these among the values that have the decimal point.
ASSUMED_SCALE = frozenset(
    {SENSOR_RANGE, CONTROL["offset_y1"].point, CONTROL["offset_y2"].point}
)


def scale_witnesses(parameter: Parameter) -> tuple[Point[int], ...]:
    """Return the points that show whether a parameter has the decimal point."""
    return (SENSOR_RANGE, REQUIRED_1) if parameter.point in ASSUMED_SCALE else ()
