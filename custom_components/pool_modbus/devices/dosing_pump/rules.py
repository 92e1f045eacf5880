"""Which parameters each mode has, and in which order they can safely be changed."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import permutations
from typing import Any, NamedTuple

from ..errors import RefusedError
from ..points import Point
from . import registers as reg
from .registers import Mode

type Values = Mapping[Point[Any], Any]

# By the field names of `set_dosing_mode`. The first is the mode's main parameter.
PARAMETERS: dict[Mode, dict[str, Point[Any]]] = {
    Mode.CONSTANT: {"rate": reg.CONSTANT_RATE},
    Mode.CC_PER_PULSE: {"quantity": reg.PULSE_QUANTITY},
    Mode.PPM: {"dose": reg.PPM_DOSE, "concentration": reg.PPM_CONCENTRATION},
    Mode.PERCENT: {
        "dose": reg.PERCENT_DOSE,
        "concentration": reg.PERCENT_CONCENTRATION,
    },
    Mode.MLQ: {"dose": reg.MLQ_DOSE, "concentration": reg.MLQ_CONCENTRATION},
    Mode.BATCH: {"quantity": reg.BATCH_QUANTITY, "contact": reg.BATCH_CONTACT},
    **{mode: ramp._asdict() for mode, ramp in reg.RAMPS.items()},
    Mode.PAUSE_WORK: {
        "rate": reg.WORK_RATE,
        "work_minutes": reg.WORK_MINUTES,
        "pause_minutes": reg.PAUSE_MINUTES,
    },
    # Its parameters are the programmes.
    Mode.WEEKLY: {},
}


def main_parameter(mode: Mode) -> Point[Any]:
    """Return the point whose writing selects a mode."""
    return next(iter(PARAMETERS[mode].values()), reg.PROGRAMS[1].flags)


def _crossed(values: Values) -> Iterator[tuple[float, float]]:
    for low_point, high_point in reg.LOW_UNDER_HIGH:
        low, high = values.get(low_point), values.get(high_point)
        if low is not None and high is not None and low >= high:
            yield low, high


def check_low_under_high(values: Values) -> None:
    """Refuse values among which a lower limit is not under its upper one."""
    for low, high in _crossed(values):
        raise RefusedError("dosing_low_not_under_high", low=low, high=high)


def _ramp_rate(ramp: reg.Ramp, values: Values, signal: float) -> float:
    high_rate, low_rate, high, low = (float(values[point]) for point in ramp)
    share = min(max((signal - low) / (high - low), 0), 1)
    return low_rate * (1 - share) + high_rate * share


def _doses(mode: Mode, values: Values, other: Values) -> list[float]:
    """Return measures of how much a mode doses, to compare with those of `other`."""
    if ramp := reg.RAMPS.get(mode):
        # Two ramps are furthest apart at one of their corners.
        inputs = (ramp.low_input, ramp.high_input)
        corners = sorted(each[point] for each in (values, other) for point in inputs)
        return [_ramp_rate(ramp, values, signal) for signal in corners]
    main, *rest = (values[point] for point in PARAMETERS[mode].values())
    if mode is Mode.PAUSE_WORK:
        work, pause = rest
        return [main, main * work / (work + pause)]
    if mode in (Mode.PPM, Mode.PERCENT, Mode.MLQ):
        return [main / rest[0]]
    return [main]


def _no_more(mode: Mode, mix: Values, bound: Values) -> bool:
    if any(None in each.values() or any(_crossed(each)) for each in (mix, bound)):
        return False
    pairs = zip(_doses(mode, mix, bound), _doses(mode, bound, mix), strict=True)
    return all(dose <= most for dose, most in pairs)


def _mixes(old: Values, new: Values, order: Sequence[Point[Any]]) -> Iterable[Values]:
    """Return what the pump holds between the writes."""
    return [
        {**old, **{point: new[point] for point in order[:done]}}
        for done in range(1, len(order))
    ]


class Change(NamedTuple):
    """How to get from one set of parameters to another."""

    order: tuple[Point[Any], ...]
    # No order avoids an overdose on the way, so the pump must be off meanwhile.
    needs_stop: bool


def plan_change(mode: Mode, old: Values, new: Values, *, active: bool) -> Change:
    """Order the writes so that each is valid and none doses more than old or new.

    The first write selects an inactive mode. What that mode had stored was not
    being dosed, so it is then no measure of what is safe.
    """
    changed = [point for point in new if new[point] != old[point]]
    # A pair of limits can always be moved in one of its two orders.
    valid = sorted(
        permutations(changed),
        key=lambda order: sum(any(_crossed(mix)) for mix in _mixes(old, new, order)),
    )
    bounds = (new, old) if active else (new,)
    for order in valid:
        if all(
            any(_no_more(mode, mix, bound) for bound in bounds)
            for mix in _mixes(old, new, order)
        ):
            return Change(order, needs_stop=False)
    return Change(valid[0], needs_stop=True)
