"""A new entry is named in Home Assistant's language."""


async def test_a_new_device_is_named_in_the_homes_language(rig):
    rig.hass.config.language = "de"
    flow = rig.hass.config_entries.flow
    result = await flow.async_init("pool_modbus", context={"source": "user"})
    for answer in (
        {"next_step_id": "network"},
        {"host": "127.0.0.1", "port": rig.server.port, "protocol": rig.transport},
        {"next_step_id": "device"},
        {"device_type": "inverter_pump"},
    ):
        result = await flow.async_configure(result["flow_id"], answer)
    assert result["title"] == "Filterpumpe"
    assert result["description_placeholders"] == {"devices": "Filterpumpe"}
