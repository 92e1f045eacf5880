"""The sensors that say how long a pool's next wash will take."""

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import UnitOfTime

from ..control.wash import Lengths
from ..descriptions.model import Described, Sensor
from .pool import Pool
from .washer import Washer


def _length(washer: Washer, stage: str) -> Sensor[Pool]:
    return Sensor(
        key=f"next_{stage}_duration",
        # 0 stands for the keypad's time, which can't be read.
        value_fn=lambda _: getattr(washer.next_lengths or Lengths(), stage) or None,
        available_fn=lambda _: washer.next_lengths is not None,
        device_class=SensorDeviceClass.DURATION,
        native_unit_of_measurement=UnitOfTime.SECONDS,
        suggested_display_precision=0,
    )


def describe_wash_times(pool: Pool) -> list[Described[Pool]]:
    """List one sensor for each stage, if the pool has a valve."""
    washer = pool.engine.washer
    return [_length(washer, stage) for stage in Lengths._fields] if washer else []
