"""Serve a plant with real wire time until SIGINT or SIGTERM."""

import argparse
import asyncio
from dataclasses import asdict
from datetime import datetime
import json
import math
import signal
import sys

from .arguments import add_variant_options
from .gateway import FRAMINGS
from .plant import NAMES, Plant
from .slaves import SLAVE_TYPES, Hydrovar, Valve
from .slaves.hydrovar_map import BAUDRATES

# Nothing reads the log here, and a demo may run for days.
LOG_LIMIT = 100


def _ranged(text: str, low: int, high: int) -> int:
    try:
        number = int(text, 16 if text.lower().startswith("0x") else 10)
    except ValueError:
        number = low - 1
    if not low <= number <= high:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a number from {low} to {high}"
        )
    return number


def _port(text: str) -> int:
    return _ranged(text, 0, 65535)


def _seconds(text: str) -> float:
    try:
        seconds = float(text)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise argparse.ArgumentTypeError(f"{text!r} is not a time in seconds")
    return seconds


def _slaves(text: str) -> list[tuple[str, int | None]]:
    slaves = []
    for item in filter(None, text.lower().replace(" ", "").split(",")):
        name, _, address = item.partition(":")
        if name not in NAMES:
            raise argparse.ArgumentTypeError(
                f"{name!r} is not one of {', '.join(SLAVE_TYPES)}"
            )
        slaves.append((name, _ranged(address, 1, 255) if address else None))
    return slaves


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m pool_simulator", description=__doc__
    )
    add = parser.add_argument
    add(
        "--tcp",
        action="append",
        choices=list(FRAMINGS),
        help="serve this framing on loopback; repeat for both (default: modbus_tcp)",
    )
    add("--port", type=_port, default=0, help="port of the first --tcp (default: free)")
    add(
        "--pty",
        nargs="?",
        const="",
        metavar="LINK",
        help="serve a pseudo-terminal, behind this symbolic link if given",
    )
    add("--ascii", action="store_true", help="Modbus ASCII on the pseudo-terminal")
    add("--baud", type=int, choices=BAUDRATES, default=9600, help="default: 9600")
    add("--turnaround", type=_seconds, default=0.01, help="seconds (default: 0.01)")
    add("--no-wire-time", action="store_true", help="answer at once")
    add(
        "--transit-time", type=_seconds, default=4.0, help="valve, seconds (default: 4)"
    )
    add(
        "--wash-times",
        type=_seconds,
        nargs=2,
        metavar=("BACKWASH", "RINSE"),
        help="seconds set on the valve's keypad (default: 120 30)",
    )
    add(
        "--slaves",
        type=_slaves,
        default=",".join(SLAVE_TYPES),
        metavar="TYPE[:ADDRESS],...",
        help="default: %(default)s",
    )
    add(
        "--diagnostics",
        action="append",
        default=[],
        metavar="FILE",
        help="serve the device of this download; repeat for more",
    )
    add_variant_options(parser)
    return parser


async def _open(plant: Plant, options: argparse.Namespace) -> dict[str, object]:
    for name, address in options.slaves:
        plant.add(NAMES[name](address))
    for slave in plant.slaves:
        if isinstance(slave, Hydrovar):
            slave.set_clock(datetime.now().astimezone())
    for path in options.diagnostics:
        plant.load_diagnostics(path)
    for slave in plant.slaves:
        if isinstance(slave, Valve):
            slave.transit_time = options.transit_time
            if options.wash_times:
                slave.keypad_backwash_time, slave.keypad_rinse_time = options.wash_times
    plant.vary(*options.variant)
    where: dict[str, object] = {}
    protocols = options.tcp or (["modbus_tcp"] if options.pty is None else [])
    for protocol in dict.fromkeys(protocols):
        gateway = await plant.serve_tcp(protocol, 0 if where else options.port)
        where = where or {"host": gateway.host, "port": gateway.port}
        where[protocol] = gateway.port
    if options.pty is not None:
        link = options.pty or None
        terminal = await plant.serve_pty("ascii" if options.ascii else "rtu", link)
        where["pty"] = terminal.path
    where["slaves"] = [
        {"device_type": slave.device_type, "address": slave.address}
        for slave in plant.slaves
    ]
    return where


def _say(message: object) -> None:
    sys.stdout.write(json.dumps(message) + "\n")
    sys.stdout.flush()


async def _serve(options: argparse.Namespace) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    async with Plant(
        wire_time=not options.no_wire_time,
        baudrate=options.baud,
        turnaround=options.turnaround,
        slaves=(),
        log_limit=LOG_LIMIT,
    ) as plant:
        _say(await _open(plant, options))
        await stop.wait()
        _say(
            {
                "exchanges": plant.line.exchanges,
                "breaches": [breach._asdict() for breach in plant.breaches],
                "harm": [asdict(harm) for harm in plant.harm],
            }
        )


def main() -> None:
    """Run the command."""
    parser = _parser()
    try:
        asyncio.run(_serve(parser.parse_args()))
    except (ValueError, OSError) as error:
        parser.exit(1, f"{parser.prog}: {error}\n")


if __name__ == "__main__":
    main()
