"""Names that the parts of the integration share."""

from typing import Final

DOMAIN: Final = "pool_modbus"

# The values of an entry's `type`.
TYPE_SERIAL: Final = "serial"
TYPE_NETWORK: Final = "network"
TYPE_POOL: Final = "pool"

CONF_BAUDRATE: Final = "baudrate"
CONF_DEVICE_TYPE: Final = "device_type"
CONF_LINE_FORMAT: Final = "line_format"
CONF_SHARED: Final = "shared"

# Quick enough for a dashboard, and leaves a line of five devices mostly idle.
DEFAULT_SCAN_INTERVAL: Final = 5
MIN_SCAN_INTERVAL: Final = 1
MAX_SCAN_INTERVAL: Final = 300

# The editor finds triggers and actions for a target by its entities' device classes.
# These mark the devices that no standard class tells apart; see the YAML files.
# A filter by integration would also make the editor count no entities in a target.
CLASS_ALARM: Final = "pool_modbus__alarm"
CLASS_POOL: Final = "pool_modbus__pool"
CLASS_DOSING: Final = "pool_modbus__dosing"
CLASS_WASH: Final = "pool_modbus__wash"
CLASS_POOL_WASH: Final = "pool_modbus__pool_wash"
