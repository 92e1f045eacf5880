"""Hold what the integration reached against the simulator's list of addresses."""

READS = {1: "coil", 2: "discrete", 3: "holding", 4: "input"}
WRITES = {5: "coil", 6: "holding", 15: "coil", 16: "holding"}


def _reached(plant, slave, spaces):
    return {
        (spaces[exchange.function], exchange.address + offset)
        for exchange in plant.log
        if exchange.slave == slave.address
        and exchange.function in spaces
        and exchange.exception is None
        for offset in range(
            len(exchange.values) if spaces is WRITES else exchange.count
        )
    }


def assert_covered(plant, slave, skipped):
    """Each readable address was read and each writable one written, or has a reason.

    `skipped` maps `(space, range of wire addresses)` to that reason.
    """
    assert all(skipped.values())
    excused = {(space, address) for space, span in skipped for address in span}
    read, written = _reached(plant, slave, READS), _reached(plant, slave, WRITES)
    documented = {(each.space, each.address): each for each in slave.documented()}
    missed = {
        key
        for key, each in documented.items()
        if (each.readable and key not in read) or (each.writable and key not in written)
    }
    assert sorted(f"{space} 0x{address:X}" for space, address in missed - excused) == []
    for space, span in skipped:
        assert any((space, address) in documented for address in span), (space, span)
