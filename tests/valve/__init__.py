def frames(plant):
    return [write.request.hex(" ").upper() for write in plant.writes()]


def visited(plant):
    return [position for _, position in plant.valve.moves]
