"""From bytes to the signal table: what may pass for fresh."""

import json

import pytest

LEVEL = '[signals]\n"well.level" = { topic = "a", path = "level" }'


def send(station, level, age=None, retained=False):
    time = {} if age is None else {"timestamp": station.now.wall - age}
    station.hear("a", json.dumps({"level": level, **time}).encode(), retained)


@pytest.mark.parametrize(
    ("age", "retained", "quality"),
    [(None, True, "retained"), (600, True, "retained"), (600, False, "late"), (-3600, False, "future")],
)
def test_an_untimely_reading_is_not_fresh_and_blocks_nothing(listener, age, retained, quality):
    station = listener(LEVEL)
    send(station, 96, age, retained)
    assert (station.value("well.level"), station.signals.quality("well.level")) == (None, quality)
    send(station, 97, 0)
    assert station.value("well.level") == 97


def test_a_repeated_reading_goes_stale(listener):
    station = listener(LEVEL)
    for age in range(0, 50, 10):
        send(station, 97, age)
        assert station.value("well.level") == (97 if age <= 30 else None)
        station.wait(10)


@pytest.mark.parametrize("jump", [-86400, 86400])
def test_a_jump_of_the_clock_neither_ages_nor_blocks(listener, jump):
    station = listener(LEVEL)
    send(station, 96, 0)
    station.wait(1, jump)
    assert station.value("well.level") == 96
    send(station, 97, 0)
    assert station.value("well.level") == 97


def test_a_batch_ends_on_its_newest_reading(listener):
    station = listener('[signals]\n"well.level" = { topic = "a", path = "$[*].v" }')
    batch = [{"v": 90 + age, "t": station.now.wall - age} for age in (1, 3, 2)]
    assert station.hear("a", json.dumps(batch).encode())["well.level"][0] == 91


def test_a_path_that_finds_two_pumps_gives_neither(listener):
    station = listener('[signals]\n"P1.flow" = { topic = "a", path = "$[*].flow" }')
    assert station.hear("a", b'[{"flow": 1}, {"flow": 2}]') == {}
    assert "where" in station.problems[0].text


def test_in_a_flat_message_q_and_t_are_only_values(listener):
    assert listener(LEVEL).hear("a", b'{"level": 97, "q": 0, "t": 45611}') == {"well.level": (97, None)}


def test_time_and_quality_can_be_turned_off(listener):
    station = listener('[signals]\n"well.level" = { topic = "a", path = "v", time = false, quality = false }')
    assert station.hear("a", b'{"v": 97, "q": 0, "t": 1500000000}') == {"well.level": (97, None)}


def test_a_named_time_that_is_absent_refuses_only_that_signal(listener):
    station = listener(LEVEL + '\n"P1.flow" = { topic = "a", path = "flow", time = "when" }')
    assert station.hear("a", b'{"level": 97, "flow": 0.1}') == {"well.level": (97, None)}
    assert station.reasons == ["bad_time"]


def test_a_named_error_marks_the_value_bad(listener):
    station = listener('[signals]\n"well.level" = { topic = "a", path = "x.level", error = "fail" }')
    assert station.hear("a", b'{"x": {"level": 97}, "fail": "0"}') == {"well.level": (97, None)}
    assert station.hear("a", b'{"x": {"level": 97}, "fail": 3}') == {"well.level": (None, None)}
    assert station.hear("a", b'{"fail": "timeout"}') == {"well.level": (None, None)}


def test_a_value_sent_on_change_stands_while_its_device_lives(listener):
    station = listener("Report by exception")
    station.hear("rtu/p1/run", b"ON")
    for topic, payload in [("rtu/p2/run", b"OFF"), ("rtu/status", b'{"state": "up"}')] * 3:
        station.wait(100)
        station.hear(topic, payload)
        assert station.value("P1.running") == 1
    station.wait(100)
    station.hear("rtu/status", b'{"state": "up"}', retained=True)
    station.wait(30)
    assert station.signals.quality("P1.running") == "stale"


def test_a_retained_value_sent_on_change_waits_for_a_heartbeat(listener):
    station = listener("Report by exception")
    station.hear("rtu/p1/run", b"ON", retained=True)
    assert station.value("P1.running") is None
    station.hear("rtu/status", b'{"state": "up"}')
    assert station.value("P1.running") == 1


def test_an_unreadable_message_may_have_held_a_change(listener):
    station = listener("Report by exception")
    station.hear("rtu/p1/run", b"ON")
    station.hear("rtu/p1/run", b'"OF')
    assert (station.value("P1.running"), station.reasons) == (None, ["malformed"])


def test_a_last_will_ends_a_devices_values(listener):
    station = listener("Report by exception")
    station.hear("rtu/p1/run", b"ON")
    station.hear("rtu/status", b'{"state": "DOWN"}')
    station.hear("rtu/status", b'{"state": "up"}')
    assert station.signals.quality("P1.running") == "lost"


def test_a_will_is_understood_without_a_path(listener):
    station = listener("Advantech ADAM and WISE")
    station.hear("Advantech/00D0C9AA0007/data", b'{"di1": true}')
    station.hear("Advantech/00D0C9AA0007/Device_Status", b'{"status": "connect", "errors": 0}')
    assert station.value("P1.running") == 1
    station.hear("Advantech/00D0C9AA0007/Device_Status", b'{"name": "ADAM", "status": "disconnect"}')
    assert station.value("P1.running") is None


def test_overlapping_topics_are_subscribed_once(listener):
    station = listener(LEVEL + '\n"P1.flow" = { topic = "+", path = "flow" }')
    assert station.decoder.subscriptions() == ["pumpwatch/paper-well/telemetry", "+"]
    assert set(station.hear("a", b'{"level": 97, "flow": 0.1}')) == {"well.level", "P1.flow"}
