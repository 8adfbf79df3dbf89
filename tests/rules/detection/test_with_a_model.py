from dataclasses import replace

import pytest

from agent.station_file import load_station
from simulators.scenario import Deviation, Scenario, SensorSettings
from simulators.simulation import Simulation
from tests.rules.detection.playback import Playback
from tests.support.stations import edited, example

EVERY_SENSOR = None
NO_GAUGES = ("well.level", "*.running", "*.valve", "P?.flow", "*.acceleration")
CAVITATION = "P1.cavitation"


class Watched(Playback):
    def __init__(self, signals=EVERY_SENSOR, station=None):
        station = station or example("paper-well")
        super().__init__(station)
        off_file = Deviation(main=1.1, suction={"P1": 0.9}, head={"P2": 0.97})
        scenario = Scenario(running=("P1", "P2"), sensors=SensorSettings(signals=signals), deviation=off_file)
        self.plant = Simulation(station, scenario, seed=1)
        self.run(80)

    def run(self, seconds):
        for _ in range(seconds):
            self.plant.advance(1)
            self.see(self.plant.readings())
        return self


@pytest.mark.parametrize("signals", [EVERY_SENSOR, NO_GAUGES])
@pytest.mark.parametrize(
    ("fault", "size", "alarm", "within"),
    [
        ("clogged_strainer", 5.0, CAVITATION, 10),
        ("imbalance", 3.0, "P1.vibration", 15),
        ("restriction", 0.6, "P1.flow_loss", 15),
    ],
)
def test_each_fault_raises_its_own_alarm_alone(signals, fault, size, alarm, within):
    watched = Watched(signals)
    watched.plant.inject(fault, "P1", size)
    assert watched.run(within).stands(alarm)
    watched.run(30).plant.repair(fault, "P1")
    assert list(watched.run(60).spells) == [alarm] and not watched.stands(alarm)


@pytest.mark.parametrize(("drive", "control"), [("fixed", "valve"), ("variable", "speed")])
def test_the_advised_setting_restores_the_margin_in_the_plant(tmp_path, drive, control):
    path = edited(tmp_path, "paper-well", ("[pumps.P1]\n", f'[pumps.P1]\ndrive = "{drive}"\n'))
    watched = Watched(station=load_station(path).station)
    watched.plant.inject("clogged_strainer", "P1", 2.5)
    finding = watched.run(20).findings[CAVITATION]
    percent = finding.evidence[f"advised_{control}_percent"]
    assert f"to {percent}%" in finding.action and "strainer" in finding.action
    getattr(watched.plant, f"set_{control}")("P1", percent)
    truth = watched.run(70).plant.truth.pumps["P1"]
    assert 0.6 < truth.npsha - truth.npshr < 2.0 and not watched.stands(CAVITATION)


def test_throttling_and_switching_raise_nothing():
    watched = Watched()
    watched.plant.set_valve("P1", 40)
    watched.run(120).plant.set_valve("P2", 0)
    watched.run(40).plant.stop("P2")
    watched.run(120).plant.start("P2")
    watched.run(10).plant.set_valve("P2", 100)
    watched.plant.set_valve("P1", 100)
    assert not watched.run(150).spells


def test_the_model_alone_says_probably_and_a_lost_level_does_not_clear_it():
    running = {"P1.running": 1, "P2.running": 0}
    playback = Playback(example("paper-well")).play([running | {"well.level": 96.4}] * 4)
    assert "probably cavitating" in playback.findings[CAVITATION].text
    assert playback.play([running] * 60).stands(CAVITATION)
    assert not playback.see(running | {"well.level": 99.0}).stands(CAVITATION)


def test_calm_sensors_outweigh_a_model_that_is_only_just_short():
    calm = {"P1.running": 1, "P2.running": 0, "P1.acceleration": 0.3}
    playback = Playback(example("paper-well")).play([calm | {"well.level": 99.0}] * 80)
    playback.play([calm | {"well.level": 96.4}] * 20)
    assert -0.5 < playback.watcher.snapshot.pumps["P1"].npsh_margin < 0 and not playback.spells
    playback.play([calm | {"well.level": 96.4, "P1.acceleration": 0.5}] * 6)
    assert playback.kinds == {"cavitation"}


def test_a_pump_far_below_its_curve_needs_no_baseline():
    values = {"P1.running": 1, "P2.running": 0, "well.level": 99.0, "P1.flow": 0.03}
    assert Playback(example("paper-well")).play([values] * 20).kinds == {"flow_loss"}


def test_a_recalibrated_file_drops_only_the_baselines_that_rest_on_it():
    station, memory = example("paper-well"), Watched().detector.memory()
    changed = replace(station, plant=station.plant.scaled(head={"P1": 0.9}))
    same, other = (
        Playback(each, memory).detector.memory()["pumps"]["P1"]["baselines"] for each in (station, changed)
    )
    assert same.keys() - other.keys() == {"flow_to_model", "head_to_curve"} and other["vibration"]
