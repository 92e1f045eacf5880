"""The other ways to read the manuals of the valve and the heat pump."""

from typing import Any

from .variants import Variant, Variants

# The first register of each number that takes two.
_CODES = (0x02, 0x04, 0x09, 0x0B)


def _setting(summary: str, **attributes: object) -> Variant:
    def apply(slave: Any) -> None:
        for name, value in attributes.items():
            setattr(slave, name, value)

    return Variant(summary, apply)


def _swap_words(valve: Any) -> None:
    words = valve.holding.words
    for first in _CODES:
        words[first], words[first + 1] = words[first + 1], words[first]


def _split_in_bytes(valve: Any) -> None:
    words = valve.holding.words
    for first in _CODES:
        words[first], words[first + 1] = divmod(words[first + 1], 256)


def _in_fahrenheit(summary: str) -> Variant:
    return Variant(summary, lambda pump: pump.set_unit(fahrenheit=True))


_BOTH: Variants = {
    "address_at_power_on": Variant("A new address applies at the next power-on."),
}

VALVE: Variants = {
    "late_start": _setting(
        "A move, or a return, shows 9 s after its request.",
        start_delay=9.0,
        return_delay=9.0,
    ),
    "very_late_start": _setting(
        "A move shows 30 s after its request.", start_delay=30.0
    ),
    "slow_turn": _setting("A turn takes 100 s.", transit_time=100.0),
    "samples_requests": Variant("Waste frames within 250 ms are taken for one."),
    "finishes_wash": Variant("It ignores a request for filtration during a wash."),
    "requests_stay_set": Variant("Request bits stay set, and act only as they rise."),
    "keeps_requests": Variant("Writing 0 doesn't clear a request."),
    "times_fixed_at_start": Variant("A wash keeps the times that it began with."),
    "faults_only_latched": Variant("A fault shows in the latched alarms only."),
    "watchdog_locks": _setting(
        "A watchdog trip needs a power cycle.", watchdog_locks=True
    ),
    "maintenance_locks": Variant("The maintenance notice needs a power cycle."),
    "no_overload_counter": Variant(
        "Its error counters end at 0x41.", lambda valve: valve.missing.add(0x42)
    ),
    "low_word_first": Variant("Its codes have the low word first.", _swap_words),
    "codes_in_bytes": Variant(
        "Its codes have a byte in each register.", _split_in_bytes
    ),
    "enclosure_in_tenths": Variant(
        "The enclosure temperature is in tenths.",
        lambda valve: valve.input.put(0x06, valve.input.number(0x06) * 10),
    ),
    **_BOTH,
}

HEAT_PUMP: Variants = {
    "request_word_lags": Variant(
        "Holding 0x21 doesn't follow the keypad, and a write acts on all of it.",
        lambda pump: pump.detach_request_word(),
    ),
    "acts_on_change": Variant(
        "Holding 0x21 doesn't follow the keypad, and only bits that change act.",
        lambda pump: pump.detach_request_word(),
    ),
    "more_modes": Variant(
        "It has modes 2 and 3, and runs in 2.", lambda pump: pump.set_mode(2)
    ),
    "air_in_whole_degrees": _in_fahrenheit(
        "It is in °F, with the air in whole degrees."
    ),
    "narrow_fahrenheit_range": _in_fahrenheit("It is in °F, and takes only 59 to 95."),
    "keeps_setpoint_words": Variant("A change of unit doesn't convert the set points."),
    "spa_always_allowed": Variant("It heats the spa whatever coil 0x123 says."),
    "zeroes_one_counter": Variant("It zeroes only one counter in a frame."),
    "counters_read_only": Variant("Its counters can't be zeroed."),
    "unused_history_all_ones": Variant("An unused history entry reads 0xFFFF."),
    "history_ends_early": Variant("It refuses the index of an unused history entry."),
    "watchdog_hears_all": Variant("Any frame on the line feeds its watchdog."),
    "external_inputs_inverted": Variant("The external inputs are 1 for a stop."),
    **_BOTH,
}
