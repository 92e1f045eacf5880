"""Run a real Home Assistant with a simulated plant room, on loopback."""

import argparse
import asyncio
import os
from pathlib import Path
import signal
import sys
import tempfile
from zoneinfo import available_timezones

from devtools import DOMAIN
from devtools.harness import (
    ADDRESSES,
    DASHBOARD,
    HISTORY_YAML,
    LINKS,
    HarnessError,
    HomeAssistant,
    Simulator,
    add_dashboard,
    add_devices,
    add_pool,
    require_clean_run,
    run_home_assistant,
    run_simulator,
)
from pool_simulator.arguments import add_variant_options

from .check import read_devices, run_backwash, see_the_plan_start
from .plan import plan_the_day
from .prices import PRICE_SENSOR, prices_yaml

# Where people expect Home Assistant.
_USUAL_PORT = 8123
# The keypad's 120 s and 30 s are too long to watch.
_WASH_TIMES = ("--wash-times", "30", "20")


def _parse() -> argparse.Namespace:
    # scripts/demo would miss an abbreviated --oldest.
    parser = argparse.ArgumentParser(
        prog="scripts/demo", description=__doc__, allow_abbrev=False
    )
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument(
        "--check",
        action="store_true",
        help="read each device, run a backwash, see the plan start the pump, and exit",
    )
    mode.add_argument(
        "--empty", action="store_true", help="add no devices, to try the config flow"
    )
    parser.add_argument(
        "--no-pool", action="store_true", help="add the devices but not their pool"
    )
    parser.add_argument(
        "--link",
        choices=LINKS,
        default=LINKS[0],
        help="how the simulated line is reached (default: %(default)s)",
    )
    # scripts/demo has already chosen the environment by it.
    parser.add_argument(
        "--oldest",
        action="store_true",
        help="use the oldest tested Home Assistant instead of the newest",
    )
    add_variant_options(parser)
    return parser.parse_args()


def _time_zone() -> str:
    """Return the machine's zone, so that timed runs go by the user's own clock."""
    linked = str(Path("/etc/localtime").resolve()).rpartition("zoneinfo/")[2]
    zone = os.environ.get("TZ", linked)
    return zone if zone in available_timezones() else "UTC"


def _welcome(hass: HomeAssistant, simulator: Simulator, page: str) -> None:
    link = ", ".join(f"{key} {value}" for key, value in simulator.link.fields.items())
    slaves = ", ".join(f"{kind} {address}" for kind, address in ADDRESSES.items())
    print(
        f"\n  Open       {hass.url}/{page}"
        f"\n  Username   {hass.username}"
        f"\n  Password   {hass.password}\n"
        f"\n  Simulator  {simulator.link.step}: {link}"
        f"\n  Addresses  {slaves}"
        f"\n  Log        {hass.log_path}\n"
        "\nCtrl-C stops the demo and discards its data."
    )


async def _use(
    hass: HomeAssistant, simulator: Simulator, options: argparse.Namespace
) -> None:
    print(f"Home Assistant {hass.version} is running.")
    await hass.client.command("config/core/update", time_zone=_time_zone())
    devices, pool = {}, None
    if not options.empty:
        print("Adding the five devices...")
        devices = await add_devices(hass.client, simulator.link)
        if not options.no_pool:
            pool = await add_pool(hass.client, devices, price_sensor=PRICE_SENSOR)
    await add_dashboard(hass.client)

    if options.check:
        await read_devices(devices, {each.split(":")[0] for each in options.variant})
        await run_backwash(hass.client, devices, pool)
        if pool:
            await see_the_plan_start(devices["inverter_pump"], pool)
    else:
        if pool:
            await plan_the_day(pool)
            print(f"\nThe prices are samples. The plan is at {hass.url}/calendar")
        _welcome(hass, simulator, DASHBOARD if devices else "config/integrations")
        await hass.serve()


async def _run(folder: Path, options: argparse.Namespace) -> None:
    task = asyncio.current_task()
    assert task
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, task.cancel)

    variants = [f"--variant={variant}" for variant in options.variant]
    print("Starting the simulator and Home Assistant...")
    async with (
        run_simulator(folder, *_WASH_TIMES, *variants, link=options.link) as simulator,
        run_home_assistant(
            folder / "config",
            yaml=HISTORY_YAML + prices_yaml(),
            port=0 if options.check else _USUAL_PORT,
        ) as hass,
    ):
        try:
            await _use(hass, simulator, options)
        except HarnessError:
            # The log is about to be discarded, and most often holds the cause.
            for record in hass.our_problems():
                print(record.text, file=sys.stderr)
            raise
        if options.check:
            exchanges = await require_clean_run(hass, simulator)
            print(
                f"\nOK: {exchanges} exchanges with no breach of a manual, no harm to "
                f"the plant, and no warning or error from {DOMAIN}."
            )


def main() -> None:
    """Run the command."""
    options = _parse()
    try:
        with tempfile.TemporaryDirectory(prefix="pool-demo-") as folder:
            asyncio.run(_run(Path(folder), options))
    except HarnessError as error:
        sys.exit(f"FAILED: {error}")
    except asyncio.CancelledError:
        if options.check:
            sys.exit("FAILED: interrupted")


if __name__ == "__main__":
    main()
