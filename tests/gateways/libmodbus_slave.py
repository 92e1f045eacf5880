"""A slave whose Modbus is all libmodbus's: `ADDRESS REGISTERS [DESCRIPTOR]`.

REGISTERS is JSON, with the words of `holding` and `input` by address. With the
descriptor of a pseudo-terminal it speaks RTU there, else Modbus TCP on loopback.
It prints its TCP port, or 0, once it is ready.
"""

from ctypes import CDLL, POINTER, Structure, c_char, c_int, c_uint8, c_uint16, c_void_p
import json
import socket
import sys

# Registers and bits from this address on are refused.
SIZE = 0x300
MAX_FRAME = 260


class Mapping(Structure):
    _fields_ = (
        ("sizes_and_starts", c_int * 8),
        ("coils", POINTER(c_uint8)),
        ("discrete", POINTER(c_uint8)),
        ("input", POINTER(c_uint16)),
        ("holding", POINTER(c_uint16)),
    )


def main(address, registers, descriptor=None):
    lib = CDLL("libmodbus.so.5")
    lib.modbus_new_rtu.restype = lib.modbus_new_tcp.restype = c_void_p
    lib.modbus_mapping_new.restype = POINTER(Mapping)
    mapping = lib.modbus_mapping_new(SIZE, SIZE, SIZE, SIZE)
    for space, words in json.loads(registers).items():
        for place, word in words.items():
            if int(place) < SIZE:
                getattr(mapping.contents, space)[int(place)] = word
    frame = (c_uint8 * MAX_FRAME)()

    def serve(context, descriptor):
        lib.modbus_set_socket(context, descriptor)
        while (size := lib.modbus_receive(context, frame)) >= 0:
            if size:
                lib.modbus_reply(context, frame, size, mapping)

    if descriptor:
        context = c_void_p(lib.modbus_new_rtu(b"unused", 9600, c_char(b"N"), 8, 1))
        lib.modbus_set_slave(context, int(address))
        print(0, flush=True)
        serve(context, int(descriptor))
        return
    context = c_void_p(lib.modbus_new_tcp(b"127.0.0.1", 0))
    with socket.create_server(("127.0.0.1", 0)) as server:
        print(server.getsockname()[1], flush=True)
        while True:
            with server.accept()[0] as client:
                serve(context, client.fileno())


if __name__ == "__main__":
    main(*sys.argv[1:])
