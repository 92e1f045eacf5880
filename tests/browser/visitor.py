"""What a user does in the browser, and what is checked wherever they look."""

import re

from playwright.async_api import expect

from devtools import DOMAIN, ROOT

SCREENSHOTS = ROOT / ".cache" / "screenshots"
# Milliseconds. Only a failure waits this long, so it can suit a very busy machine.
PATIENCE = 90_000
DESKTOP = {"width": 1440, "height": 1080}
PHONE = {"width": 360, "height": 780}

# A key such as `rtu_over_tcp`, a placeholder left open, or the frontend's complaint.
UNTRANSLATED = re.compile(r"\b[a-z0-9]+_[a-z0-9_]+\b|\{\w+\}|Translation error")

# Each visible text under an element, shadow roots included, and whether it is cut short.
_TEXTS = """(root) => {
  const texts = [];
  const parentOf = (node) => node.assignedSlot ?? node.parentElement ?? node.parentNode?.host;
  const visit = (node) => {
    if (node.nodeType === Node.TEXT_NODE && node.data.trim()) {
      const range = document.createRange();
      range.selectNode(node);
      const { right, width } = range.getBoundingClientRect();
      let cut = false;
      for (let box = parentOf(node); box && box !== root; box = parentOf(box)) {
        // A box of one pixel holds a label for screen readers.
        const clips = getComputedStyle(box).textOverflow === "ellipsis" && box.clientWidth > 1;
        if (clips && right > box.getBoundingClientRect().right + 0.5) cut = true;
      }
      if (width) texts.push({ text: node.data.trim(), cut });
    }
    [...node.childNodes, ...(node.shadowRoot?.childNodes ?? [])].forEach(visit);
  };
  visit(root);
  return texts;
}"""
_SETTLED = """async () => {
  await document.fonts.ready;
  for (let i = 0; i < 10; i++) await new Promise(requestAnimationFrame);
}"""


class Visitor:
    def __init__(self, page):
        self.page = page
        self.errors = []
        page.set_default_timeout(PATIENCE)
        page.on("console", self._logged)
        page.on("pageerror", lambda error: self._note(f"{error} {error.stack}"))

    def _logged(self, message):
        if message.type in ("error", "warning"):
            self._note(f"{message.text} {message.location['url']}")

    def _note(self, text):
        print("Console:", text)
        # The frontend reports a card's bad configuration under the card's type.
        if re.search(rf"{DOMAIN}|pool-modbus|strategy|^(tile|button|entities) ", text):
            self.errors.append(text)

    async def log_in(self, hass):
        await self.page.set_viewport_size(DESKTOP)
        await self.page.goto("/config/integrations/dashboard")
        await self.page.locator("input[name=username]").fill(hass.username)
        await self.page.locator("input[name=password]").fill(hass.password)
        await self.press("Log in")
        await expect(
            self.page.locator("ha-config-integrations-dashboard")
        ).to_be_attached()

    async def press(self, name, within=None):
        button = (within or self.page).get_by_role("button", name=name, exact=True)
        await button.last.click()

    async def choose(self, text):
        await self.page.get_by_text(text, exact=True).filter(visible=True).last.click()

    async def sees(self, text, within=None):
        found = (within or self.page).get_by_text(text, exact=True)
        await expect(found.filter(visible=True).first).to_be_visible()

    def card(self, text):
        """Return the dashboard's card that holds this text."""
        text = self.page.get_by_text(text, exact=True)
        return self.page.locator("hui-card").filter(has=text, visible=True)

    async def texts(self, selector="home-assistant"):
        return await self.page.locator(selector).evaluate(_TEXTS)

    async def screenshot(self, name):
        await self.page.screenshot(path=SCREENSHOTS / f"{name}.png", full_page=True)

    async def look(self, name):
        """Keep a picture of the page, which must show no untranslated key."""
        await self.page.evaluate(_SETTLED)
        await self.screenshot(name)
        shown = [each["text"] for each in await self.texts()]
        assert list(filter(UNTRANSLATED.search, shown)) == []

    async def look_at_dashboard(self, name, schemes=("light", "dark")):
        """Look on a phone and on a desktop. No card may fail, and no text be cut."""
        for device, size in (("phone", PHONE), ("desktop", DESKTOP)):
            await self.page.set_viewport_size(size)
            for scheme in schemes:
                await self.page.emulate_media(color_scheme=scheme)
                await self.look(f"{name}-{device}-{scheme}")
            await expect(
                self.page.locator("hui-error-card, hui-warning")
            ).to_have_count(0)
            texts = await self.texts("hui-sections-view")
            cut = [each["text"] for each in texts if each["cut"]]
            assert not cut, f"Cut short on a {device}: {cut}"
        await self.page.emulate_media(color_scheme="light")
