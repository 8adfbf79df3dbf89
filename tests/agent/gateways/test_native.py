import json

import pytest

TOPIC = "pumpwatch/paper-well/telemetry"
T = 1741082400.0


@pytest.mark.parametrize(
    "bad",
    ["nan", "NaN", "-nan(ind)", "-Infinity", "inf", "1e999", "1.#QNAN", "null", "None", "true", '"Bad"',
     "[1]", "{}", "9" * 400, "9999.9999"],
)  # fmt: skip
def test_one_bad_value_spoils_no_other(listener, bad):
    station = listener()
    station.hear(
        TOPIC, f'{{"values": {{"P1.power": {bad}, "well.level": 97.1, "P1.running": true}}}}'.encode()
    )
    assert [station.value(name) for name in ("P1.power", "well.level", "P1.running")] == [None, 97.1, 1]
    assert station.reasons == ["bad_value"]


def test_an_unknown_signal_is_named_with_the_closest_one(listener):
    station = listener()
    samples = station.hear(TOPIC, b'{"values": {"well.levle": 1, "p1.Running": "RUN", "P1.vibration.de": 2}}')
    assert samples == {"P1.running": (1, None), "P1.vibration.de": (2, None)}
    assert 'did you mean "well.level"' in station.problems[0].text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_any_usual_encoding_and_a_closing_nul(listener, encoding):
    payload = '{"note": "Süd nan", "values": {"well.level": 97.1}}\r\n\0'.encode(encoding)
    assert listener().hear(TOPIC, payload) == {"well.level": (97.1, None)}


@pytest.mark.parametrize(
    "time",
    [T, T * 1e3, int(T) * 10**6, int(T) * 10**9, str(int(T)), "2025-03-04T10:00:00Z", "2025-03-04 10:00:00",
     "2025-03-04T05:00:00-05:00", "Tue, 04 Mar 2025 10:00:00 GMT", "/Date(1741082400000)/"],
)  # fmt: skip
def test_every_usual_form_of_time(listener, time):
    payload = json.dumps({"time": time, "values": {"well.level": 97}}).encode()
    assert listener().hear(TOPIC, payload) == {"well.level": (97, T)}


@pytest.mark.parametrize(
    ("payload", "reason", "mend"),
    [
        (b'{"time": "yesterday", "values": {"well.level": 97}}', "bad_time", "write it as in"),
        (b'{"time": "03/04/2025 10:00", "values": {"well.level": 97}}', "bad_time", "date_order"),
        (b'{"well.level": 97}', "malformed", '"values"'),
        (b'{"values": {"well.level": 97', "malformed", "not valid JSON"),
        (b" " * 1_000_001, "too_large", "1,000,000 bytes"),
        (b'{"values": {}, "a": ' + b"[" * 32 + b"]" * 32 + b"}", "too_large", "32 levels"),
        (b"[" * 5000, "malformed", "not valid JSON"),
        (b"[" + b"nan," * 50_001 + b"1]", "too_large", "50,000 values"),
        (
            json.dumps({"values": dict.fromkeys(map(str, range(5001)), 1)}).encode(),
            "too_large",
            "5000 values",
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_message_is_refused_with_its_cause(listener, payload, reason, mend):
    station = listener()
    assert station.hear(TOPIC, payload) == {}
    assert station.reasons == [reason]
    assert mend in station.problems[0].text


def test_nesting_up_to_the_limit_is_read(listener):
    payload = b'{"values": {"well.level": 97}, "a": ' + b"[" * 31 + b"]" * 31 + b"}"
    assert listener().hear(TOPIC, payload) == {"well.level": (97, None)}


def test_another_station_and_a_deleted_retained_message_give_nothing(listener):
    station = listener()
    assert station.hear("pumpwatch/other/telemetry", b'{"values": {"well.level": 97}}') == {}
    assert station.hear(TOPIC, b"") == {}
    assert station.problems == []
