"""Let the demo's pool plan its day, and print the plan."""

from itertools import groupby

from devtools import DOMAIN
from devtools.harness import Device, Json, wait_for

from .prices import SURCHARGE


async def plan_the_day(pool: Device) -> None:
    """Set the mode to automatic, and print the plan once it has the prices."""
    await pool.call("number.set_value", "number.price_surcharge", value=SURCHARGE)
    await pool.call("select.select_option", "select.mode", option="automatic")

    async def priced() -> Json | None:
        plan = await pool.client.ask(f"{DOMAIN}.get_plan", device_id=pool.device_id)
        return plan if all(day["cost"] is not None for day in plan["days"]) else None

    plan = await wait_for(priced, "a plan with prices")
    for day in plan["days"]:
        print(
            f"\nPlan for {day['date']}: {day['volume']:g} of {day['target']:g} m³ "
            f"for {day['cost']:.2f} EUR"
        )
        slots = (slot for slot in plan["slots"] if slot["start"][:10] == day["date"])
        for speed, group in groupby(slots, lambda slot: slot["speed"]):
            run = list(group)
            price = sum(slot["price"] for slot in run) / len(run)
            end = run[-1]["end"][11:16].replace("00:00", "24:00")
            shown = f"{speed} %" if speed else "off"
            print(f"  {run[0]['start'][11:16]}-{end}  {shown:>5}  {price:.2f} EUR/kWh")
