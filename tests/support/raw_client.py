"""The least of MQTT 3.1.1, for loads and timings that must not measure the sender."""

import socket


def _packet(kind, body):
    length, header = len(body), bytearray([kind])
    while True:
        length, digit = divmod(length, 128)
        header.append(digit | (128 if length else 0))
        if not length:
            return bytes(header) + body


def _text(text):
    return len(text.encode()).to_bytes(2, "big") + text.encode()


def publication(topic, payload):
    """A PUBLISH packet at QoS 0."""
    return _packet(0x30, _text(topic) + payload)


class RawClient:
    def __init__(self, broker, subscription=None):
        self.socket = socket.create_connection(("127.0.0.1", broker.port), 120)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.send(_packet(0x10, _text("MQTT") + b"\x04\x02\x00\x00" + _text("")))
        self.read_until(b"\x20\x02\x00\x00")
        if subscription:
            self.send(_packet(0x82, b"\x00\x01" + _text(subscription) + b"\x00"))
            self.read_until(b"\x90\x03\x00\x01\x00")

    def send(self, packets):
        self.socket.sendall(packets)

    def read_until(self, mark):
        """Discard what comes until these bytes have."""
        seen = b""
        while mark not in seen:
            more = self.socket.recv(65536)
            if not more:
                raise ConnectionError("the broker hung up")
            seen = seen[-len(mark) :] + more

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.socket.close()
