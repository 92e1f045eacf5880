"""Messages and their bytes. `scripts/test-gateways` repeats this on the newest pymodbus."""

from hypothesis import given, settings, strategies as st
import pytest

from custom_components.pool_modbus.bus import Framing, Function, Request
from custom_components.pool_modbus.bus.frames import Frame, encode, find_frames
from custom_components.pool_modbus.bus.messages import Reply
from pool_simulator import framing as wire

NAMES = {Framing.RTU: "rtu", Framing.ASCII: "ascii", Framing.TCP: "mbap"}
# The examples of the Modbus application protocol, and the dosing pump's own form.
REQUESTS = {
    "01 0013 0013": Request(Function.READ_COILS, 0x13, 19),
    "03 006b 0003": Request(Function.READ_HOLDING, 0x6B, 3),
    "04 0008 0001": Request(Function.READ_INPUT, 8),
    "05 00ac ff00": Request(Function.WRITE_COIL, 0xAC, 1, (1,)),
    "05 00ac 0000": Request(Function.WRITE_COIL, 0xAC, 1, (0,)),
    "06 0001 0003": Request(Function.WRITE_REGISTER, 1, 1, (3,)),
    "0f 0013 000a 02 cd01": Request(
        Function.WRITE_COILS, 0x13, 10, (1, 0, 1, 1, 0, 0, 1, 1, 1, 0)
    ),
    "10 0001 0002 04 000a 0102": Request(Function.WRITE_REGISTERS, 1, 2, (10, 258)),
    "10 008b 0001 04 0001 3880": Request(
        Function.WRITE_REGISTERS, 0x8B, 1, (1, 0x3880)
    ),
}
REPLIES = {
    "01 01 cd": Reply(170, 1, shape=1, values=(1, 0, 1, 1, 0, 0, 1, 1)),
    "03 04 022b ffff": Reply(170, 3, shape=4, values=(555, 65535)),
    "04 02 000a": Reply(170, 4, shape=2, values=(10,)),
    "05 00ac ff00": Reply(170, 5, shape=0xAC),
    "06 0bb9 0003": Reply(170, 6, shape=3001),
    "0f 0213 000a": Reply(170, 15, shape=0x213),
    "10 008b 0001": Reply(170, 16, shape=0x8B),
    "8f 04": Reply(170, 15, exception=4),
    "83 63": Reply(170, 3, exception=99),
}

pytestmark = pytest.mark.parametrize("framing", Framing)


def framed(framing, pdu, slave=170):
    return wire.encode(NAMES[framing], slave, bytes.fromhex(pdu), 0x1280)


def test_requests(framing):
    for pdu, request in REQUESTS.items():
        for slave in (0, 11, 255):
            sent = encode(framing, slave, request, 0x1280)
            assert sent == framed(framing, pdu, slave), pdu


def test_replies(framing):
    transaction = 0x1280 if framing is Framing.TCP else 0
    for pdu, reply in REPLIES.items():
        data = framed(framing, pdu)
        expected = Frame(reply, 0, len(data), transaction)
        assert list(find_frames(framing, data)) == [expected], pdu
        if framing is Framing.ASCII:
            assert list(find_frames(framing, data.lower())) == [expected], pdu


def test_what_is_cut_damaged_or_foreign_is_no_reply(framing, caplog):
    good = framed(framing, "03 04 022b ffff")
    bad = [good[:size] for size in range(len(good))]
    bad += [framed(framing, pdu) for pdu in ("03 00", "03 03 010203", "2b 0e 01 00")]
    # Modbus TCP has no checksum, so only its header can be wrong.
    places = range(2, 6) if framing is Framing.TCP else range(len(good))
    bad += [good[:n] + bytes([good[n] ^ 1]) + good[n + 1 :] for n in places]
    for data in bad:
        assert list(find_frames(framing, data)) == [], data
    assert caplog.records == []


def test_a_reply_is_found_amid_junk(framing):
    @settings(max_examples=40, derandomize=True, deadline=None, database=None)
    @given(st.binary(max_size=12), st.sampled_from(list(REPLIES)), st.binary())
    def check(before, pdu, after):
        frames = find_frames(framing, before + framed(framing, pdu) + after)
        assert REPLIES[pdu] in [frame.reply for frame in frames]

    check()
