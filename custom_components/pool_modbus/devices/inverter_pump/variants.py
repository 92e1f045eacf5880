"""The ways to differ from our reading of the manual that the pump's traffic shows."""

from enum import StrEnum, auto


class Variant(StrEnum):
    """The pump's page explains each."""

    NO_FLOW_READING = auto()
    NO_PRESSURE_READING = auto()
    NO_ENERGY_REGISTERS = auto()
    NO_FLOW_CONTROL = auto()
    SMALLER_THAN_ITS_CODE = auto()
    FLOW_ALWAYS_M3H = auto()
    STOPS_AT_100 = auto()
    REFUSES_FUNCTION_6 = auto()
    REFUSES_FUNCTION_16 = auto()
    KEEPS_SET_POINTS = auto()
    SET_POINTS_READ_ZERO = auto()
    PANEL_NOT_MIRRORED = auto()
