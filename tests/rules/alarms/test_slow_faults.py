import pytest

from tests.support.alarm_trials import station_named
from tests.support.control_room import CALM, ControlRoom
from tests.support.stations import example

# At 100 l/s the curve gives 44 kW at the shaft, and the motor is taken as 95% efficient.
METERED = CALM | {"P1.flow": 0.1, "P1.power": 44 / 0.95}
BOTH = {"well.level": 97.1, "P1.running": True, "P2.running": True}


@pytest.fixture
def room():
    return ControlRoom(example("paper-well"))


def test_lost_efficiency_is_priced_and_stands_while_the_pump_rests(room):
    assert not room.feed(METERED, 600, every=10).heard
    room.feed(METERED | {"P1.power": 44 / 0.95 + 8}, 2400, every=10)
    assert room.active()["P1.efficiency_loss"]["evidence"]["lost_kwh_per_day"] == pytest.approx(
        8 * 24, rel=0.02
    )
    room.crash()
    assert room.feed(METERED | {"P1.running": False, "P1.power": 0}, 600, every=10).active("efficiency_loss")
    assert not room.feed(METERED, 900, every=10).active("efficiency_loss")


def test_one_odd_row_is_not_lost_efficiency():
    room = ControlRoom(example("paper-well"), usual_gap=900)
    room.feed(METERED, 9000, every=900).feed(METERED | {"P1.power": 56}, 900, every=900)
    assert not room.feed(METERED, 1800, every=900).calls("efficiency_loss")
    assert room.feed(METERED | {"P1.power": 56}, 2700, every=900).calls("efficiency_loss")


@pytest.mark.parametrize(
    ("alarm", "agreeing", "changed", "words"),
    [
        (
            "P1.sensor_mismatch",
            CALM | {"P1.suction_pressure": -34.9},
            {"P1.suction_pressure": -43},
            "strainer",
        ),
        ("P2.sensor_mismatch", CALM | {"P2.power": 0}, {"P2.power": 40}, "run signal"),
        ("sensor_mismatch", METERED | {"main.flow": 0.104}, {"main.flow": 0.08}, "leak"),
        ("sensor_mismatch", METERED | {"main.pressure": 291}, {"main.pressure": 200}, "burst"),
        (
            "sensor_mismatch",
            BOTH | {"P1.suction_pressure": -52, "P2.suction_pressure": -52},
            {"P1.suction_pressure": -42, "P2.suction_pressure": -43},
            "level sensor",
        ),
    ],
)
def test_an_instrument_that_disagrees(room, alarm, agreeing, changed, words):
    assert not room.feed(agreeing, 200, every=5).calls("sensor_mismatch")
    assert room.feed(agreeing | changed, 300, every=5).calls("sensor_mismatch") == [alarm]
    assert words in room.active()[alarm]["action"]
    room.crash()
    lost = {name: value for name, value in agreeing.items() if name not in changed}
    assert alarm in room.feed(lost, 300, every=5).active()
    assert not room.feed(agreeing, 300, every=5).active("sensor_mismatch")


def filling(level, rate, running=False, **more):
    """The 40 m2 wet well with P1 stopped or running, and a level that moves at `rate`."""
    flow = 0.11 if running else 0.0
    pumps = {"P1.running": running, "P2.running": False, "main.flow": flow, "well.inflow": flow + 40 * rate}
    return lambda time: pumps | more | {"well.level": level(time) if callable(level) else level + rate * time}


def test_the_forecast_gives_the_time_left_and_grows_urgent():
    room = ControlRoom(station_named("wet-well")).feed(filling(99.0, 0.001), 2400, every=5)
    raised, *_, urgent = [(at, each) for at, each in room.heard if each["change"] != "updated"]
    for at, alarm in (raised, urgent):
        assert alarm["evidence"]["time_left_s"] == pytest.approx(2500 - at, abs=15)
    assert (raised[0], raised[1]["priority"]) == (pytest.approx(715, abs=15), "medium")
    assert (urgent[0], urgent[1]["priority"]) == (pytest.approx(2200, abs=15), "high")
    assert room.feed({}, 600, every=5).active("level_forecast")


def test_a_well_that_its_plc_will_switch_is_no_news_until_the_plc_fails():
    room = ControlRoom(station_named("wet-well"))
    room.feed(filling(99.5, 0.002, **{"P1.auto": True}), 450, every=5)
    room.feed(
        filling(lambda time: 100.4 - 0.002 * (time - 450), -0.002, True, **{"P1.auto": True}), 400, every=5
    )
    again = filling(lambda time: 99.6 + 0.002 * (time - 850), 0.002, **{"P1.auto": True})
    assert not room.feed(again, 400, every=5).calls("level_forecast")
    assert room.feed(again, 100, every=5).calls("level_forecast")


@pytest.mark.parametrize("every", [0.25, 10, 900])
def test_totals_at_any_rate(every):
    room, seconds = ControlRoom(example("paper-well"), usual_gap=every), 200 * every
    stopped = METERED | {"P1.running": False, "P1.power": 0, "P1.flow": 0}
    for _ in range(2):
        room.feed(stopped, 4 * every, every).feed(METERED | {"P1.power": 45}, seconds / 2, every)
    totals = room.feed(stopped, every, every).monitor.state()["pumps"]["P1"]
    assert (totals["starts"], totals["run_time_s"], totals["cavitation_s"]) == (2, seconds, 0)
    assert totals["energy_kwh"] == pytest.approx(45 * seconds / 3600, abs=0.001)
    assert totals["energy_kwh_per_m3"] == pytest.approx(45 / 360)
    assert room.monitor.totals.of("P2")["energy_kwh_per_m3"] is None


def test_totals_leave_out_what_was_not_seen_and_outlive_a_restart(room):
    room.feed(CALM | {"P1.suction_pressure": -95}, 100).feed({}, 3600, every=3600).feed(CALM, 1)
    totals = room.monitor.totals.of("P1")
    assert (totals["run_time_s"], totals["starts"]) == (99 + 30, 0) and 120 <= totals["cavitation_s"] <= 129
    assert type(room.monitor)(room.station, room.monitor.memory()).totals.of("P1") == totals


def test_the_alarms_of_instruments_that_were_taken_out_end_a_day_after_a_restart():
    room = ControlRoom(example("paper-well"), usual_gap=900)
    room.feed(METERED | {"P1.power": 56, "P1.suction_pressure": -52}, 4500, every=900).crash()
    standing = {"P1.efficiency_loss", "P1.sensor_mismatch", "P1.npsh"}
    assert set(room.feed(CALM, 85500, every=900).active()) >= standing
    assert not room.feed(CALM, 4500, every=900).active()
