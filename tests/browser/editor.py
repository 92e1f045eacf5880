"""What a user does in the automation editor, by visible text and roles alone."""

from playwright.async_api import expect

AUTOMATION = "Notify me when a wash fails"
MESSAGE = "The wash has failed."


async def new_automation(visitor):
    await visitor.page.goto("/config/automation/dashboard")
    await visitor.press("Create automation")
    await visitor.choose("Create new automation")


async def search(visitor, button, words):
    """Open the dialog that adds a trigger, a condition or an action, and search it."""
    await visitor.press(button)
    await visitor.sees("By target")
    await visitor.page.get_by_placeholder("Search").last.fill(words)


async def notify_me_when_a_wash_fails(visitor, target_name):
    """Build and save an automation that shows `MESSAGE` as a notification.

    The target is a valve or any pool, by its name.
    """
    page = visitor.page
    await new_automation(visitor)
    await search(visitor, "Add trigger", "backwash")
    await visitor.choose("Wash failed")
    await visitor.press("Add target")
    await page.get_by_placeholder("Search").last.fill(target_name)
    # Devices are listed after their entities, which bear their name too.
    await visitor.sees("Pool Modbus")
    await visitor.choose(target_name)
    await search(visitor, "Add action", "persistent notification")
    await page.get_by_text("Create persistent notification").click()
    await visitor.sees("Message body of the notification.")
    await page.get_by_role("textbox").first.fill(MESSAGE)
    await visitor.press("Save")
    await page.get_by_role("textbox", name="Name").fill(AUTOMATION)
    await visitor.press("Save")
    await expect(page).not_to_have_url("/config/automation/edit/new")
    await visitor.sees(AUTOMATION)
