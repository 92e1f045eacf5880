"""Judge a finished run by Home Assistant's log and the simulator's records."""

from .home_assistant import HomeAssistant
from .process import HarnessError
from .simulator import Simulator


async def require_clean_run(hass: HomeAssistant, simulator: Simulator) -> int:
    """Stop both; fail on a breach, harm or a complaint of ours. Return the exchanges."""
    await hass.stop()
    report = await simulator.stop()
    faults = [
        *(f"Breach: {breach}" for breach in report["breaches"]),
        *(f"Harm: {harm}" for harm in report["harm"]),
        *(f"Log: {record.text}" for record in hass.our_problems()),
    ]
    if faults:
        raise HarnessError("\n".join(["The run was not clean.", *faults]))
    return int(report["exchanges"])
