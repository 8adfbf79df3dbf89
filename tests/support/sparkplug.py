"""A Sparkplug B encoder written from the wire format, sharing nothing with the decoder."""

import struct

INT8, INT16, INT32, INT64, UINT8, UINT16, UINT32, UINT64, FLOAT, DOUBLE, BOOLEAN, STRING = range(1, 13)
TEMPLATE = 19


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def field(number, value):
    if value is None:
        return b""
    if isinstance(value, bytes):
        return varint(number << 3 | 2) + varint(len(value)) + value
    return varint(number << 3) + varint(int(value))


def _value(kind, value):
    if value is None:
        return field(7, True)
    if kind == FLOAT:
        return varint(12 << 3 | 5) + struct.pack("<f", value)
    if kind == DOUBLE:
        return varint(13 << 3 | 1) + struct.pack("<d", value)
    if kind == TEMPLATE:
        return field(18, b"".join(field(2, member) for member in value))
    if kind == STRING:
        return field(15, value.encode())
    if kind == BOOLEAN:
        return field(14, value)
    return field(11, value % 2**64) if kind in (INT64, UINT64) else field(10, value % 2**32)


def metric(kind, value, name=None, alias=None, *, typed=None, time=None, historical=None, quality=None):
    """The type is sent with a name and not without, unless `typed` says otherwise."""
    typed = name is not None if typed is None else typed
    properties = (
        None if quality is None else field(1, b"Quality") + field(2, field(1, INT32) + field(3, quality))
    )
    head = field(1, name and name.encode()) + field(2, alias) + field(3, time and round(1000 * time))
    return (
        head
        + field(4, kind if typed else None)
        + field(5, historical)
        + field(9, properties)
        + _value(kind, value)
    )


def payload(seq, *metrics, time=None):
    return (
        field(1, time and round(1000 * time)) + b"".join(field(2, each) for each in metrics) + field(3, seq)
    )
