"""A config flow, as its user sees it."""

import asyncio

from homeassistant.helpers import config_validation as cv
from homeassistant.helpers.translation import async_get_translations
import probatio

from custom_components.pool_modbus.const import DOMAIN
from tests.rig import Member, until


def now():
    return asyncio.get_running_loop().time()


class Dialog:
    """Walks a flow, and checks that all it shows is translated and filled in."""

    def __init__(self, rig):
        self.rig = rig
        self.hass = rig.hass
        self.flows = rig.hass.config_entries.flow
        self.result = None
        self.text = ""

    @property
    def step(self):
        return self.result.get("step_id")

    @property
    def errors(self):
        return self.result.get("errors")

    @property
    def placeholders(self):
        return self.result.get("description_placeholders") or {}

    @property
    def fields(self):
        """The form as the frontend gets it, by field name."""
        fields = probatio.to_field_list(
            self.result["data_schema"], custom_serializer=cv.custom_serializer
        )
        return {field["name"]: field for field in fields}

    @property
    def filled(self):
        """What the form holds before the user touches it."""
        return {
            name: field.get("description", {}).get(
                "suggested_value", field.get("default")
            )
            for name, field in self.fields.items()
        }

    @property
    def member(self):
        assert self.result["type"] == "create_entry", self.result
        return Member(self.hass, self.result["result"])

    async def _show(self, result):
        self.result = result
        keys = [f"error.{key}" for key in (self.errors or {}).values()]
        step = f"step.{self.step}"
        if result["type"] == "form":
            keys += [f"{step}.title"]
            keys += [f"{step}.data.{name}" for name in self.fields]
            keys += [f"{step}.data_description.{name}" for name in self.fields]
        elif result["type"] == "menu":
            keys += [f"{step}.title"]
            keys += [f"{step}.menu_options.{name}" for name in result["menu_options"]]
        elif result["type"] == "progress":
            keys += [f"progress.{result['progress_action']}"]
        elif result["type"] == "abort":
            keys += [f"abort.{result['reason']}"]
        strings = await async_get_translations(self.hass, "en", "config", [DOMAIN])
        prefix = f"component.{DOMAIN}.config"
        texts = [strings[f"{prefix}.{key}"] for key in keys]
        texts.append(strings.get(f"{prefix}.{step}.description", ""))
        self.text = "\n".join(texts).format(**self.placeholders)

    async def start(self, *choices):
        await self._show(
            await self.flows.async_init(DOMAIN, context={"source": "user"})
        )
        for choice in choices:
            await self.choose(choice)

    async def reconfigure(self, member, *choices):
        context = {"source": "reconfigure", "entry_id": member.entry.entry_id}
        await self._show(await self.flows.async_init(DOMAIN, context=context))
        for choice in choices:
            await self.choose(choice)

    async def choose(self, choice):
        await self.submit(next_step_id=choice)

    async def submit(self, **fields):
        await self._show(
            await self.flows.async_configure(self.result["flow_id"], fields)
        )

    async def enter_bus(self, **fields):
        """Fill in the rig's own port or gateway, leaving the rest to defaults."""
        data = self.rig.bus_data
        await self.choose(data["type"])
        names = ("device", "line_format", "host", "port")
        await self.submit(**{k: data[k] for k in names if k in data} | fields)

    async def open(self, then, **fields):
        await self.start()
        await self.enter_bus(**fields)
        await self.choose(then)

    async def accept(self):
        """Take the defaults of all forms that are left, and confirm each model."""
        while self.result["type"] == "form":
            assert not self.errors, self.text
            await self.submit(**{"model": "same"} if "model" in self.fields else {})

    async def follow(self):
        """Go on to the flow that the last one handed over to."""
        _, flow_id = self.result["next_flow"]
        await self._show(await self.flows.async_configure(flow_id))

    async def add(self, device_type, address="", **bus):
        await self.open("device", **bus)
        await self.submit(device_type=device_type, address=address)
        await self.accept()
        return self.member

    async def wait(self):
        """Wait for the end of a progress bar, and return how long it ran."""
        assert self.result["type"] == "progress"
        flow_id = self.result["flow_id"]
        seconds = await until(
            lambda: self.flows.async_get(flow_id)["step_id"] != self.step, 300
        )
        await self._show(await self.flows.async_configure(flow_id))
        return seconds

    async def scan(self, **bus):
        await self.open("scan", **bus)
        return await self.wait()

    def abandon(self):
        self.flows.async_abort(self.result["flow_id"])

    async def hung_up(self):
        await until(lambda: self.rig.server.open_connections == 0, within=1)
