"""What people type."""

import pytest

from custom_components.pool_modbus.flows.errors import FormError
from custom_components.pool_modbus.flows.parsing import parse_address, parse_gateway


def test_addresses():
    for text in ("170", " 170 ", "0170", "0xAA", "0Xaa", "0x AA", "AAh", "0aa H", 170):
        assert parse_address(text) == 170, text
    assert [parse_address(text) for text in ("1", "255", "11h")] == [1, 255, 17]


def test_bad_addresses():
    for text in ("0", "256", "-1", "AA", "0x", "h", "1.5", "1 1", "²", "9" * 5000):
        with pytest.raises(FormError, match="invalid_address"):
            parse_address(text)


def test_gateways():
    for text, expected in {
        " Gateway.LOCAL. ": ("gateway.local", 502),
        "usr_w610": ("usr_w610", 502),
        "192.0.2.7:8899": ("192.0.2.7", 8899),
        "192.0.2.7 : 8899": ("192.0.2.7", 8899),
        "192.0.2.7:": ("192.0.2.7", 502),
        "TCP://192.0.2.7:4196/": ("192.0.2.7", 4196),
        "http://admin:secret@gateway/index.html?a=b:1": ("gateway", 502),
        "2001:DB8:0::1": ("2001:db8::1", 502),
        "[2001:db8::1]": ("2001:db8::1", 502),
        "modbus+tcp://[2001:db8::1]:503": ("2001:db8::1", 503),
        "fe80::1%eth0": ("fe80::1%eth0", 502),
    }.items():
        assert parse_gateway(text, 502.0) == expected, text


def test_a_url_of_another_protocol_is_no_host():
    for scheme in ("rfc2217", "RFC2217", "esphome", "telnet", "modbus+udp", "nonsense"):
        with pytest.raises(FormError, match="url_as_host"):
            parse_gateway(f" {scheme}://gateway:2002", 502)
    for scheme in ("socket", "modbus", "rtu-over-tcp", "mbtcp", "https"):
        assert parse_gateway(f"{scheme}://gateway:2002", 502) == ("gateway", 2002)


def test_bad_gateways():
    hosts = ("", " ", "a b", "tcp://", ":502", "[::1", "a:b:c", "192.0.2", "1.2.3.256")
    cases = [(host, 502, "invalid_host", "host") for host in (*hosts, "a..b")]
    cases += [(f"a:{port}", 502, "invalid_port", "host") for port in (0, 65536, "x")]
    cases += [("a", port, "invalid_port", "port") for port in (0, 65536, 502.5)]
    for host, port, key, field in cases:
        with pytest.raises(FormError) as caught:
            parse_gateway(host, port)
        assert (caught.value.key, caught.value.field) == (key, field), host
