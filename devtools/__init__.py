"""The Python behind `scripts/`. None of it is shipped with the integration."""

from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CACHE = ROOT / ".cache"
DOMAIN = "pool_modbus"
INTEGRATION = ROOT / "custom_components" / DOMAIN
