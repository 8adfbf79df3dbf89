"""Where the HTTP server listens."""

import ipaddress
import re
from typing import NamedTuple

from agent.errors import InputError

DEFAULT_HTTP = "127.0.0.1:9470"
_ADDRESS = re.compile(r"(?:http://)?(?:(?:\[([0-9a-f:.]+)\]|([\w.-]*)):)?([0-9]{1,5})/?")


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        """With no host it is loopback, so that nothing is laid open by leaving something out.

        >>> Address.parse("[::1]:80"), Address.parse(":9470")
        (Address(host='::1', port=80), Address(host='127.0.0.1', port=9470))
        """
        found = _ADDRESS.fullmatch(text.strip().lower())
        if found is None or int(found[3]) > 65535:
            raise InputError(f"--http {text!r} is not an address; write HOST:PORT, as in {DEFAULT_HTTP}")
        return cls(found[1] or found[2] or "127.0.0.1", int(found[3]))

    @property
    def url(self) -> str:
        """What to open in a browser on this machine."""
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(self.host, self.host)
        return f"http://[{host}]:{self.port}/" if ":" in host else f"http://{host}:{self.port}/"


def ip_of(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None


def is_loopback(host: str) -> bool:
    ip = ip_of(host)
    return host == "localhost" if ip is None else ip.is_loopback
