"""The simulator's log in the manual's terms."""

FIRST = 40001


def wire(number):
    return number - FIRST


def written(plant):
    """Return each write as its register's number and its whole value."""
    return [
        (
            write.address + FIRST,
            sum(w << 16 * i for i, w in enumerate(write.values[::-1])),
        )
        for write in plant.writes()
    ]


def store(sim, first, *values):
    for number, value in enumerate(values, first):
        sim.set(number, value)


def ignore_writes(plant, number, **details):
    return plant.faults.always("write_ignored", address=wire(number), **details)
