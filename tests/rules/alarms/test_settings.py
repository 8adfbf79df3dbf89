import pytest

from agent.errors import InputError
from agent.station_file import load_station
from tests.support.control_room import CALM, ControlRoom
from tests.support.stations import edited


def test_the_station_file_sets_delays_and_dead_bands(tmp_path):
    table = '[alarms]\non_delay = "5 s"\noff_delay = "1 min"\nlevel_dead_band = "1 ft"\n'
    room = ControlRoom(load_station(edited(tmp_path, "paper-well", append=table)).station)
    for level in (101.1, 100.7, 100.69):
        room.feed(CALM | {"well.level": level}, 100)
    assert room.changes("level_high") == [(6, "raised"), (261, "cleared")]


def test_a_shelve_time_over_its_limit_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"shelve_time.*longest_shelve_time"):
        load_station(edited(tmp_path, "paper-well", append='[alarms]\nshelve_time = "48 h"\n'))
