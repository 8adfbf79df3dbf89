import pytest

from agent.station_file import load_station
from tests.support.reference_well import ReferenceWell
from tests.support.stations import edited, example
from tests.support.watching import Watcher

ONE = {"well.level": 99.0, "P1.running": True, "P2.running": False}


@pytest.mark.parametrize(
    ("signal", "idle", "working"),
    [("speed", 0.4, 98), ("power", 0.3, 44), ("current", 0.05, 80), ("flow", 0.001, 0.1)],
)
def test_running_is_inferred(signal, idle, working):
    watcher = Watcher(example("paper-well"))
    assert watcher.see({}).pumps["P1"].running is None
    assert watcher.see({f"P1.{signal}": idle}).pumps["P1"].running is False
    assert watcher.see({f"P1.{signal}": working}).pumps["P1"].running is True
    assert watcher.see({}, after=60).pumps["P1"].running is None


def test_a_stale_running_signal_is_not_replaced_by_inference():
    watcher = Watcher(example("paper-well"))
    watcher.see(ONE)
    assert watcher.see({"P1.power": 44}, after=31).pumps["P1"].running is None


def test_a_trip_stops_the_pump_before_its_running_signal_says_so():
    watcher = Watcher(example("paper-well"))
    watcher.see(ONE)
    assert watcher.see({"P1.tripped": True}).pumps["P1"].running is False


def test_a_gauge_gives_npsha_and_the_model_takes_over_when_it_is_lost():
    watcher = Watcher(example("paper-well"))
    pump = watcher.see(ONE | {"P1.suction_pressure": -50, "P1.discharge_pressure": 280}).pumps["P1"]
    assert pump.npsh_source == "measured"
    assert pump.npsha == pytest.approx((101325 - 50000 - 1706) / 9798 + 2.037**2 / 19.61, abs=0.005)
    assert pump.head == pytest.approx(330000 / 9798, abs=0.01)
    assert watcher.see(ONE | {"P1.suction_pressure": None}).pumps["P1"].npsh_source == "model"


def test_hot_water_and_thin_air_take_npsha():
    cold = Watcher(example("paper-well")).see(ONE).pumps["P1"].npsha
    hot = (
        Watcher(example("paper-well"))
        .see(ONE | {"water.temperature": 60, "air.pressure": 95})
        .pumps["P1"]
        .npsha
    )
    assert cold - hot == pytest.approx(
        (101325 - 1706) / 9798 - (95000 - 19946) / (983.2 * 9.80665), abs=0.005
    )


def test_wear_and_a_clogged_strainer_are_learned():
    watcher, flow = Watcher(example("paper-well")), ReferenceWell(head=0.95).draw(99.0, 1)
    for _ in range(400):
        snapshot = watcher.see(ONE | {"P1.flow": flow})
    assert watcher.estimator.model.corrections.head["P1"] == pytest.approx(0.95, abs=0.002)
    assert snapshot.pumps["P1"].file_flow == pytest.approx(0.1, abs=1e-3)
    for _ in range(400):
        measured = watcher.see(ONE | {"P1.flow": flow, "P1.suction_pressure": -45}).pumps["P1"].npsha
    modelled = watcher.see(ONE | {"P1.flow": flow, "P1.suction_pressure": None}).pumps["P1"]
    assert modelled.npsha == pytest.approx(measured, abs=0.02)
    assert modelled.file_npsha > measured + 0.8


def test_the_mains_meter_is_shared_among_running_pumps():
    snapshot = Watcher(example("paper-well")).see(ONE | {"P2.running": True, "main.flow": 0.16})
    assert [pump.flow for pump in snapshot.pumps.values()] == pytest.approx([0.08, 0.08])


def test_without_an_outlet_level_flow_is_read_off_the_curve_at_the_mains_pressure(tmp_path):
    station = load_station(edited(tmp_path, "paper-well", ('outlet_level = "130 m"', ""))).station
    assert Watcher(station).see(ONE).pumps["P1"].flow is None
    pressure = (130 + 170 * 0.1**2 - 102) * 9.798
    assert Watcher(station).see(ONE | {"main.pressure": pressure}).pumps["P1"].flow == pytest.approx(
        0.1, abs=2e-4
    )


def test_a_reservoir_has_settled():
    values = {"well.level": 621.0, "P1.running": True, "P2.running": False, "P3.running": False}
    outlook = Watcher(example("batlava")).see(values).outlook
    assert (outlook.final_level, outlook.settling) == (621.0, 0)
    assert [point.level for point in outlook.points] == [621.0] * 4
