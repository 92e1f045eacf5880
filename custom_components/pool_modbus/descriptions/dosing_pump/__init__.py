"""The dosing pump's entities and actions."""

from homeassistant.helpers import selector
import probatio

from ...devices.dosing_pump import CONF_OWN_FORM, DosingPump
from ..common import common_entities
from ..model import DeviceType
from . import calendar, modes, programs, readings, settings

DOSING_PUMP = DeviceType(
    key="nexstep",
    device=DosingPump,
    manufacturer="EMEC",
    model="NEXSTEP",
    factory_address=1,
    factory_line="8N1",
    usual_addresses=range(1, 21),
    entities=(
        *modes.ENTITIES,
        *readings.ENTITIES,
        *settings.ENTITIES,
        calendar.CALENDAR,
        *common_entities(DosingPump),
    ),
    actions=(modes.SET_MODE, *programs.ACTIONS),
    options={
        probatio.Required(CONF_OWN_FORM, default=False): selector.BooleanSelector()
    },
)
