"""The simulated plant behind ser2net, a transparent gateway."""

import asyncio

from tests.flows.dialog import Dialog


async def test_a_gateway_is_set_up_commanded_and_outlived(rig, plant, ser2net):
    server = await ser2net(rig.server.device)
    dialog = Dialog(rig)
    await dialog.start("network")
    await dialog.submit(host="127.0.0.1", port=server.port)
    await dialog.choose("device")
    await dialog.submit(device_type="vrac_valve")
    await dialog.accept()
    plant.refusals.clear()
    valve = dialog.member
    assert valve.entry.data["protocol"] == "rtu_over_tcp"
    await valve.shows("sensor.position", "filtration", within=20)

    server.process.kill()
    await server.process.wait()
    with rig.raises("host_refused"):
        await valve.action("backwash")
    await server.start()
    # Not even a command reconnects more than once a second.
    await asyncio.sleep(1.1)
    await valve.action("backwash")
    assert valve["sensor.position"] == "in_transit"
    assert [write.function for write in plant.writes()] == [15]


async def test_the_dosing_pumps_own_write_passes_whole(rig, plant, ser2net):
    plant.dosing_pump.refuses = "standard"
    server = await ser2net(rig.server.device)
    gateway = {"host": "127.0.0.1", "port": server.port, "protocol": "rtu_over_tcp"}
    doser = await rig.add("nexstep", data={"type": "network"} | gateway, settle=0)
    await doser.shows("number.constant_rate", "1.2", within=40)
    await doser.set("number.constant_rate", 80)
    assert plant.dosing_pump.get(40140) == 80000


async def test_a_port_url_carries_a_frame_that_holds_0xff(rig, plant, ser2net):
    server = await ser2net(rig.server.device)
    dialog = Dialog(rig)
    await dialog.start("serial")
    await dialog.submit(device=f"socket://127.0.0.1:{server.port}")
    assert not dialog.errors
    await dialog.choose("device")
    await dialog.submit(device_type="vrac_valve")
    await dialog.accept()
    plant.refusals.clear()
    valve = dialog.member
    await valve.shows("number.rinse_duration", "0", within=20)
    await valve.set("number.rinse_duration", 0xFF)
    assert (plant.valve.holding[0x25], valve["number.rinse_duration"]) == (255, "255")
