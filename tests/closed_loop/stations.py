"""Variations on the paper's well."""

from agent.station_file import load_station
from tests.support.stations import edited

FEED = 'feed = [{ length = "100 m", diameter = "300 mm", friction = 0.025, minor_loss = 1.5 }]'
SMALL_TYPE = """
[pump_types.B]
speed = "1480 rpm"
motor_power = "30 kW"
inertia = "0.6 kg m2"
start_time = "3 s"
minimum_flow = "12 l/s"

[pump_types.B.curve]
flow = { unit = "l/s", values = [0, 15, 30, 45, 60, 75] }
head = { unit = "m", values = [48, 47, 44, 39, 32, 23] }
power = { unit = "kW", values = [11, 14.3, 17.6, 20.9, 24.2, 27.5] }
npshr = { unit = "m", values = [1.5, 1.8, 2.5, 3.8, 5.6, 7.9] }
"""


def inflow_well(folder):
    changes = [('"fed_well"', '"inflow_well"'), ('basin_level = "100 m"', ""), (FEED, ""), ("10 m2", "60 m2")]
    return load_station(edited(folder, "paper-well", *changes)).station


def variable_drives(folder):
    change = ('type = "A"', 'type = "A"\ndrive = "variable"\nramp_time = "15 s"')
    return load_station(edited(folder, "paper-well", change)).station


def unlike_pumps(folder):
    """P1 is the smaller, and needs the more NPSH when it runs alone."""
    changes = [('[pumps.P1]\ntype = "A"', '[pumps.P1]\ntype = "B"')]
    return load_station(edited(folder, "paper-well", *changes, append=SMALL_TYPE)).station
