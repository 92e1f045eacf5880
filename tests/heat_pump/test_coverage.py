"""Every setting round-trips, and every documented address is reached."""

from tests.documented import assert_covered

from . import CLIMATE

SKIPPED = {
    ("holding", range(0x02)): "change_connection action",
    ("holding", range(0x21, 0x22)): "read whole, but written as its coils",
    ("coil", range(0x200, 0x210)): "the same bits as holding 0x20",
    ("coil", range(0x211, 0x220)): "written here, but read as holding 0x21",
    ("coil", range(0x220, 0x222)): "not operational",
    ("discrete", range(0x3F)): "the same bits as inputs 0x00 to 0x03",
}
# In an order in which each can be switched off, and is left on for the next.
SWITCHES = {
    "filtration_pump_control": 0x120,
    "console": 0x121,
    "wireless_remote": 0x122,
    "allow_spa": 0x123,
    "reverse_defrost": 0x124,
    "fan_defrost": 0x125,
    "allow_comfort": 0x128,
    "allow_spa_comfort": 0x129,
    "external_spa_control": 0x12C,
    "energy_saving": 0x214,
}
# The coils that hold each choice, low bit first, and the options by code.
SELECTS = {
    "energy_saving_level": ((0x12A, 0x12B), ("eco", "oem_3", "oem_4", "oem_5")),
    "heated_water": ((0x218, 0x219), ("pool", "spa", "both")),
    "pump_control_mode": ((0x213,), ("filtration", "comfort")),
    "temperature_unit": ((0x21F,), ("fahrenheit", "celsius")),
}


async def test_everything_is_reached(full, plant, slave):
    for seconds in (0, 15, 0, 255):
        await full.set("number.watchdog_time", seconds)
        assert slave.holding[0x10] == int(full["number.watchdog_time"]) == seconds
    for action, code in (("continue", 1), ("stop", 0)):
        await full.set("select.watchdog_action", action)
        assert (slave.holding[0x11], full["select.watchdog_action"]) == (code, action)
    for key, coil in SWITCHES.items():
        for on in (True, False, True):
            await full.set(f"switch.{key}", on)
            assert (slave.coil[coil], full[f"switch.{key}"] == "on") == (on, on)
    for key, (coils, options) in SELECTS.items():
        for option in (*options, *options):
            await full.set(f"select.{key}", option)
            code = sum(slave.coil[coil] << place for place, coil in enumerate(coils))
            assert options[code] == full[f"select.{key}"] == option
    await full.set("number.pool_setpoint", 20)
    await full.set("number.spa_setpoint", 30)
    await full.call(CLIMATE, "turn_off")
    slave.holding[0x20] = 1
    await full.press("button.reset_alarms")
    await full.press("button.reset_counters")
    await full.action("get_alarm_history")
    assert_covered(plant, slave, SKIPPED)
