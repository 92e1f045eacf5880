"""Tests of the heat pump."""

CELSIUS = 0x8000
CLIMATE = "climate.heat_pump"


def frames(exchanges):
    return [exchange.request.hex(" ").upper() for exchange in exchanges]


def written(plant):
    return [(write.address, *write.values) for write in plant.writes()]
