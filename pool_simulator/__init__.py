"""Five pool devices on a simulated RS-485 line, as strict as their manuals.

All time is the running loop's. docs/simulator.md has the details.

    plant = Plant(wire_time=False, baudrate=9600, turnaround=0.01, seed=0,
                  slaves=["valve", HeatPump(7)] or {"nexstep": 3},  # default: all five
                  log_limit=None, history=False, variants=["nexstep:missing_zero"])
    plant.valve (11) .heat_pump (6) .dosing_pump (1) .drive (2) .pump (0xAA) .slaves
    plant.add(slave, water=None)  .remove(slave)  .load_diagnostics(path)
    plant.vary("TYPE:NAME", ...)
    await plant.serve_tcp("modbus_tcp" | "rtu_over_tcp", port=0, gateway_timeout=None)
        .port .open_connections .peak_connections .total_connections
        .drop_connections() .freeze_connections()  await .stop()  await .start()
        .inject(bytes), which the terminal has too
    await plant.serve_pty("rtu" | "ascii", link=None)    .path .unplug() .replug()
    plant.exchange("0B 04 00 00 00 01 31 60")  plant.request(11, "04 0000 0001")
    plant.cut_power()  .restore_power()
    plant.add_plug(feeds_pump=False): .on .switch(on) .run_programme(seconds) .listeners
    await plant.close()

Records
    plant.log, .writes(slave), .refusals, .observe(callback): Exchange(time, slave,
        function, address, count, values, request, reply, exception, fault, applied, end)
    plant.breaches: Breach(time, slave, rule, detail)
    plant.harm: Harm(kind, start, duration, ongoing); turning_under_pressure,
        pumping_against_closed_valve, dosing_without_flow, heating_without_flow,
        draining_past_deadline
    plant.record_history(), then plant.served(slave, space, address) -> set of values

Every slave
    .address .online .holding[wire] .input[wire] .coil[wire] .discrete[wire]
    .holding.pin(wire, value) .release(wire)  .missing (holding addresses it lacks)
    .absent[space] (the same, for any table)  .variants .vary(name, ...) .varied
    .raise_alarm(name or bit) .clear_alarm() .alarms .power_cycle() .documented()
    .cut_power() .restore_power() .powered .boot_time (0) .comes_back_off
    .settings (None follows plant.line.baudrate and .line_format)
Valve(address, transit_time=4, four_port=False)
    .position .target .moves .pump_relay .locked .place(position) .jam(stuck=False)
    .unjam() .press_backwash_button() .pressure_switch .pressure_switch_sticks
    .keypad_backwash_time (120) .keypad_rinse_time (30) .pump_clock
    .watchdog_trips .watchdog_locks .start_delay (0)
HeatPump(address, fahrenheit=False)
    .on .heating .set_unit(fahrenheit=) .busy_time (2) .run_on (3) .flow_switch_delay (2)
    .defrosting .external_stop .has_four_way_valve .watchdog_trips
    .record_alarm(word, age=, power_cuts=) .history .minimum_run (0)
DosingPump(address, gallons=False, refuses=None|"own"|"standard"|"both",
           selects_modes=True)
    .on .mode .dosing .get(40140) .set(40140, value) .set_unit(gallons=)
    .programs_select_weekly .input_signal .reset_statistics()
Hydrovar(address, version="V01.4"|"V01.3"|"HVL", units=1)
    .running .get(index) .set(index, value) .set_cascade(n) .units[n][wire]
    .failed_units .idle_units .set_unit("bar"|"psi") .set_clock(datetime)
    .external_release .warning .byte_calibration .ramp_time (0)
InverterPump(address, mode_code=25, missing=(2005, 2006), max_capacity=120)
    .running .speed .ramp_time (0) .reset_energy() .flow_unit .zero_flow_stops
    .press_panel(capacity) .panel_locked .panel_lock_time (15) .reports_silence .ramps_by_speed (both pumps)

plant.water
    .pump = "inverter" | "drive" | "switch" | "relay"  .switch_on .relay_in_series
    .filter: .dirt .clogging .caked .basket .air_leak
    .relay_feeds_pump .heater_runs_pump .spa_pump .priming_time (0)
    .blocked .temperature .air_temperature .drain_deadline (loop time)
    .warmth: .volume .area .cover .sun .wind .humidity .rating .pipe_hours (None)
    .pump_running .flow .flow_to_pool (m³/h) .pressure (kPa) .drained (litres)

plant.faults
    .once(kind, times=1, ...) .always(kind, ...) .random(rate, kinds=LINE_NOISE, ...)
        take slave, function, address, skip, duration, delay, size, data, silent,
        and return a rule with .hits and .cancel()
    .idle_close(seconds) .single_client("refuse" | "replace") .clear()
    LINE_NOISE: stall late_reply mispaired_reply cut_short junk_before junk_after
        byte_by_byte bad_checksum other_address other_shape duplicate lost_request
        lost_reply
    also: echo busy write_late write_ignored counter_zero counter_ones disconnect
        dead_socket
"""

from .diagnostics import DiagnosticsError, load_diagnostics, slave_from_diagnostics
from .faults import KINDS, LINE_NOISE
from .gateway import Gateway
from .plant import Plant
from .plug import Plug
from .records import Breach, Documented, Exchange, Harm
from .slaves import DosingPump, HeatPump, Hydrovar, InverterPump, Slave, Valve
from .slaves.base import Settings
from .terminal import Terminal
from .water import Water

__all__ = [
    "KINDS",
    "LINE_NOISE",
    "Breach",
    "DiagnosticsError",
    "Documented",
    "DosingPump",
    "Exchange",
    "Gateway",
    "Harm",
    "HeatPump",
    "Hydrovar",
    "InverterPump",
    "Plant",
    "Plug",
    "Settings",
    "Slave",
    "Terminal",
    "Valve",
    "Water",
    "load_diagnostics",
    "slave_from_diagnostics",
]
