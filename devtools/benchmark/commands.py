"""The everyday commands, and how the simulator shows that each took effect."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

from pool_simulator import Plant

_ON_OFF = (True, False)


def _always(plant: Plant) -> bool:
    return True


@dataclass(frozen=True)
class Command:
    """Gives an entity, named `platform.key`, one of some values."""

    kind: str
    label: str
    entity: str
    values: Sequence[Any]
    held: Callable[[Plant], Any]
    possible: Callable[[Plant], bool] = _always

    def pick(self, plant: Plant, chance: Random) -> Any:
        """Return a value that the device doesn't hold, so that it must be written."""
        return chance.choice([v for v in self.values if v != self.held(plant)])


def _filtering(plant: Plant) -> bool:
    return plant.valve.position == "filtration"


def _washing(plant: Plant) -> bool:
    return not _filtering(plant)


RETURN = Command(
    "vrac_valve",
    "return to filtration",
    "button.return_to_filtration",
    (True,),
    _filtering,
    lambda plant: plant.valve.position == "backwash",
)
COMMANDS = (
    Command(
        "vrac_valve",
        "rinse duration",
        "number.rinse_duration",
        range(20, 60),
        lambda plant: plant.valve.holding[0x25],
    ),
    Command("vrac_valve", "backwash", "button.backwash", (True,), _washing, _filtering),
    RETURN,
    Command(
        "heat_ii",
        "on or off",
        "climate.heat_pump",
        _ON_OFF,
        lambda plant: plant.heat_pump.on,
    ),
    Command(
        "heat_ii",
        "set point",
        "number.pool_setpoint",
        range(26, 35),
        lambda plant: plant.heat_pump.holding[0x24] / 10,
    ),
    Command(
        "nexstep",
        "on or off",
        "switch.dosing",
        _ON_OFF,
        lambda plant: plant.dosing_pump.on,
    ),
    Command(
        "nexstep",
        "rate",
        "number.constant_rate",
        range(1, 9),
        lambda plant: plant.dosing_pump.get(40140) / 1000,
    ),
    Command(
        "hydrovar",
        "on or off",
        "switch.run",
        _ON_OFF,
        lambda plant: bool(plant.drive.get(50)),
    ),
    Command(
        "hydrovar",
        "required value",
        "number.required_value_1",
        range(1, 6),
        lambda plant: plant.drive.get(233) / 100,
    ),
    Command(
        "inverter_pump",
        "on or off",
        "switch.run",
        _ON_OFF,
        lambda plant: bool(plant.pump.holding[3001]),
    ),
    Command(
        "inverter_pump",
        "capacity",
        "number.capacity",
        range(50, 105, 5),
        lambda plant: plant.pump.holding[3001],
    ),
)
