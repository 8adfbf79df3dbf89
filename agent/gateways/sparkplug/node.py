"""One edge node's session: births, data, gaps and deaths, as the core's events."""

import math
from collections import defaultdict
from typing import Any

from agent.gateways.conversion import Converter, converter
from agent.gateways.decoded import Decoded, Problem, Rebirth, Refused, shown
from agent.gateways.sparkplug.catalogue import Catalogue
from agent.gateways.sparkplug.sequence import Sequence
from agent.gateways.sparkplug.topics import Address, address_of
from agent.gateways.sparkplug.wire import birth_number, read_payload, rebirth_request
from agent.station_file.signal_schema import MappingTable
from hydraulics.plant import Plant
from rules.events import Instant, Sample, SourceLost, Telemetry

# A birth makes a node resend everything to every host, so requests that go on come ever less often.
_FIRST_PAUSE, _LONGEST_PAUSE = 10.0, 600.0


class Device:
    """A mapped device, or the node itself."""

    def __init__(self, source: str) -> None:
        self.source = source
        self.signals: dict[str, list[tuple[str, Converter, bool]]] = defaultdict(list)  # By metric.
        self.catalogue = Catalogue()
        self.dead = False

    def report(self, payload: Any, retained: bool, now: Instant, out: Decoded) -> None:
        samples = [
            Sample(signal, convert(metric.value), metric.time if timed else None)
            for metric in self.catalogue.read(payload, self.signals, out.problems)
            for signal, convert, timed in self.signals[metric.name]
        ]
        # A retained birth is not the start of a session whose death we would hear of.
        out.events.append(Telemetry(now, samples, self.source, retained, held=not retained))

    def be_born(self, payload: Any, retained: bool, now: Instant, out: Decoded) -> None:
        self.catalogue, self.dead = Catalogue(payload), False
        absent = [name for name in self.signals if name not in self.catalogue.types]
        for name in absent:
            text = f"{self.source}: its birth has no metric {shown(name)}; `pumpwatch discover` lists them"
            out.problems.append(Problem("unknown_signal", text))
        if absent and not retained:
            out.events.append(SourceLost(now, self.source))
        self.report(payload, retained, now, out)


class EdgeNode:
    def __init__(self, group: str, node: str, may_ask: bool) -> None:
        self._group, self._node, self._may_ask = group, node, may_ask
        self._devices: dict[str, Device] = {}
        self._sequence: Sequence[tuple[Address, Any]] = Sequence()
        self._birth_number: int | None = None
        self._wants_birth = False
        self._asked_at, self._pause = -math.inf, _FIRST_PAUSE

    def add(self, device: str, signal: str, mapping: MappingTable, plant: Plant) -> None:
        source = Address(self._group, "", self._node, device).data_topic
        signals = self._devices.setdefault(device, Device(source)).signals
        signals[mapping.path or ""].append((signal, converter(signal, mapping, plant), mapping.time is None))

    def connected(self, now: Instant, out: Decoded) -> None:
        self._end_session(now, out, dead=False)
        self._wants_birth = True
        self._pause = _FIRST_PAUSE
        self.tick(now, out)

    def read(self, topic: str, data: bytes, retained: bool, now: Instant, out: Decoded) -> None:
        address = address_of(topic)
        if address is None or address.kind.endswith("CMD"):
            return
        if retained or topic.startswith("$"):
            device = self._devices.get(address.device)
            if data and device and address.kind.endswith("BIRTH") and not device.catalogue.born:
                device.be_born(read_payload(data), True, now, out)
            return
        try:
            payload = read_payload(data)
        except Refused:
            self._unreadable(address, now, out)
            raise
        if address.kind == "NDEATH":
            self._die(birth_number(payload), now, out)
            return
        if address.kind == "NBIRTH":
            self._end_session(now, out, dead=False, spare="")
            self._birth_number, self._wants_birth = birth_number(payload), False
        ready = [(address, payload)]
        if payload.HasField("seq"):
            ready = self._sequence.take(payload.seq, hash((topic, data)), ready[0], now.steady)
        self._apply(ready, now, out)
        self.tick(now, out)

    def tick(self, now: Instant, out: Decoded) -> None:
        while self._sequence.overdue(now.steady):
            self._miss("a message is missing from its sequence", now, out)
            self._apply(self._sequence.skip(), now, out)
        if self._may_ask and self._wants_birth and now.steady - self._asked_at >= self._pause:
            calm = now.steady - self._asked_at > 2 * _LONGEST_PAUSE
            self._asked_at, self._pause = (
                now.steady,
                _FIRST_PAUSE if calm else min(2 * self._pause, _LONGEST_PAUSE),
            )
            topic = Address(self._group, "", self._node).command_topic
            out.rebirths.append(Rebirth(topic, rebirth_request(now.wall)))

    def _apply(self, messages: list[tuple[Address, Any]], now: Instant, out: Decoded) -> None:
        for address, payload in messages:
            device = self._devices.get(address.device)
            if device is None:
                continue
            if address.kind.endswith("BIRTH"):
                device.be_born(payload, False, now, out)
            elif address.kind == "DDEATH":
                device.catalogue, device.dead = Catalogue(), True
                out.events.append(SourceLost(now, device.source))
            elif device.dead:
                self._wants_birth = True
                out.problems.append(Problem("no_birth", f"{device.source}: is data from after a death"))
            else:
                known = len(out.problems)
                device.report(payload, False, now, out)
                self._wants_birth |= len(out.problems) > known or not device.catalogue.born

    def _die(self, number: int | None, now: Instant, out: Decoded) -> None:
        # The will of an earlier connection can arrive after the birth of the present one.
        if number is None or self._birth_number is None or number == self._birth_number:
            self._end_session(now, out, dead=True)
            self._wants_birth = False

    def _unreadable(self, address: Address, now: Instant, out: Decoded) -> None:
        """It may have held a change, or new aliases, or a death."""
        if address.device and address.device not in self._devices:
            return
        if address.kind.endswith("DATA"):
            self._miss("a message cannot be read", now, out)
        else:
            self._end_session(now, out, dead=False)
            self._wants_birth = True

    def _miss(self, cause: str, now: Instant, out: Decoded) -> None:
        self._wants_birth = True
        out.events += [SourceLost(now, device.source) for device in self._devices.values()]
        mend = "a rebirth is asked for" if self._may_ask else "each value is unknown until it is sent again"
        out.problems.append(Problem("gap", f"Sparkplug node {self._group}/{self._node}: {cause}; {mend}"))

    def _end_session(self, now: Instant, out: Decoded, dead: bool, spare: str | None = None) -> None:
        self._sequence, self._birth_number = Sequence(), None
        for name, device in self._devices.items():
            device.catalogue, device.dead = Catalogue(), dead
            if name != spare:
                out.events.append(SourceLost(now, device.source))
