"""Stations of every kind, and steady readings for each, to show in one console."""

import json
import threading
from contextlib import contextmanager

from tests.support.probe import Probe
from tests.support.stations import edited, example_path

US_NAME = "Mill Creek"
_FEET = ('name = "paper-well"', f'name = "{US_NAME}"\nunits = "us"\ntimezone = "America/Chicago"')
_TUNNEL = {"P11": 0.85, "P12": 0.9, "P13": 0, "P14": 0, "P21": 0.45, "P22": 0, "P23": 0.88, "P24": 0}


def station_paths(folder):
    variable = ('type = "A"', 'type = "A"\ndrive = "variable"')
    others = [example_path(name) for name in ("paper-well", "batlava", "irrigation", "tunnel", "skab")]
    return [*others, edited(folder, "paper-well", _FEET, variable)]


def usual_readings():
    both = {"well.level": 97.1, "P1.running": True, "P2.running": True}
    tunnel = {"well.level": 2.4, "main.flow": sum(_TUNNEL.values())}
    for pump, flow in _TUNNEL.items():
        tunnel |= {f"{pump}.flow": flow, f"{pump}.power": 400 * flow, f"{pump}.speed": 96 if flow else 0}
    sensors = {"P1.flow": 0.0021, "P1.acceleration.a": 0.21, "P1.acceleration.b": 0.27, "P1.current": 2.4}
    return {
        "paper-well": both,
        "batlava": {"well.level": 622.0, "P1.running": True, "P2.running": False, "P3.running": False},
        "irrigation": {"well.level": 829.7, "P1.running": True, "P2.running": True, "P3.running": True},
        "tunnel": tunnel,
        "skab": sensors | {"water.temperature": 24.0},
        US_NAME: both | {"P1.speed": 92, "P2.speed": 92},
    }


@contextmanager
def feeding(broker, readings):
    """Send each station's readings again and again. Replace an entry to change them."""
    stop = threading.Event()

    def send(client):
        while not stop.wait(0.2):
            for name, values in list(readings.items()):
                client.publish(f"pumpwatch/{name}/telemetry", json.dumps({"values": values}))

    with Probe(broker) as probe:
        thread = threading.Thread(target=send, args=[probe.client])
        thread.start()
        try:
            yield probe
        finally:
            stop.set()
            thread.join()
