"""The BKS 300 readings are those of Fecser, Sára and Kuti, "Examining Centrifugal Pump on Cavitation"."""

import json
import math
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from agent.cli import build_app
from agent.errors import InputError
from hydraulics.suction_test import Point, reduce_test

CONVERTED = [(23.2, 44.2), (13.8, 44.4), (9.6, 44.3), (5.5, 44.4), (5.0, 44.2)]
CONVERTED += [(4.2, 43.6), (3.6, 43.2), (3.2, 41.9), (2.8, 39.1), (2.8, 32.0)]
CALCULATED = [(23.4, 44.5), (14.0, 44.7), (9.7, 44.7), (5.6, 44.7), (5.1, 44.7)]
CALCULATED += [(4.3, 44.0), (3.7, 43.6), (3.3, 42.3), (2.9, 39.4), (2.8, 32.2)]
GAUGES = [(138.9, 584.4), (46.9, 494.1), (5.6, 452.7), (-35.0, 412.2), (-39.8, 406.8)]
GAUGES += [(-47.8, 392.3), (-53.7, 382.5), (-57.7, 365.6), (-61.7, 333.2), (-62.5, 262.3)]
BORE = ("--suction-diameter", "300 mm")


def csv(heading, rows, separator=","):
    return "\n".join([heading, *(separator.join(map(str, row)) for row in rows)]) + "\n"


def raw(unit="kPa", shift=0.0):
    heading = f"n (rpm),Flow (m3/h),Zm (m),Suction pressure ({unit}),Discharge pressure ({unit}),"
    heading += "Electrical power (kW),Water temperature (°C),Motor efficiency (%)"
    return csv(
        heading, [(1491, 1300, -0.095, low + shift, high + shift, 207.9, 21.9, 93) for low, high in GAUGES]
    )


@pytest.fixture
def run(tmp_path):
    def run(text, *options, encoding="utf-8", as_json=True):
        path = tmp_path / "test.csv"
        path.write_text(text, encoding=encoding)
        arguments = ["npsh-test", str(path), *options, *["--json"] * as_json]
        result = CliRunner().invoke(build_app("npsh-test"), arguments, catch_exceptions=False)
        return json.loads(result.stdout) if as_json else result.stdout

    return run


def test_the_bks_300_figures(run):
    result = run(csv("NPSH (m),Head (m)", CONVERTED))
    assert (round(result["npsh3_m"], 2), round(result["npsh3_fitted_m"], 2)) == (3.54, 3.41)
    assert result["plateau_points"] == 4
    assert round(run(csv("NPSH (m),Head (m)", CALCULATED))["npsh3_fitted_m"], 2) == 3.06


@pytest.mark.parametrize(
    "heading",
    [
        "npsh_m,head_m", "NPSHa [m],H [m]", "NPSH,Head", "Δh (m),H (m)", "npsh m,Total head m",
        "NPSH available (mH2O),Delivery Head (m)", "NPSH / m,H / m", "NPSH,H\nm,m", "NPSH in m,TDH in m",
        "BKS 300 suction test\n\nConverted NPSH (m),Converted delivery head (m)",
    ],
)  # fmt: skip
def test_usual_headings(run, heading):
    assert run(csv(heading, CONVERTED))["npsh3_m"] == 3.537


def test_order_separator_encoding_and_feet(run):
    rows = [(f"{head / 0.3048:.4f}", f"{npsh / 0.3048:.4f}") for npsh, head in CONVERTED[::-1]]
    text = csv("HEAD (ft);NPSH (ft)", rows, ";").replace(".", ",")
    assert run(text, encoding="utf-16")["npsh3_m"] == 3.537
    assert "NPSH3 is 11.60 ft" in run(text, as_json=False)


def test_raw_readings_against_a_hand_calculation(run):
    first = run(raw(), *BORE)["points"][0]
    weight, velocity = 997.8 * 9.80665, 1300 / 3600 / (math.pi * 0.15**2)
    head = 445.5e3 / weight - 0.095
    assert first["head_m"] == pytest.approx(head, abs=0.01)
    npsh = (138.9e3 + 101325 - 2629) / weight + velocity**2 / 19.613 - 0.095
    assert first["npsh_m"] == pytest.approx(npsh, abs=0.01)
    assert first["efficiency_percent"] == pytest.approx(weight * 1300 / 3600 * head / 2079 / 0.93, abs=0.05)
    assert run(raw("kPa abs", 101.325), *BORE)["npsh3_m"] == run(raw(), *BORE)["npsh3_m"]


def test_conversion_to_rated_speed_and_the_point_to_paste(run):
    result = run(raw(), *BORE, "--rated-speed", "1485 rpm")
    assert result["npsh3_m"] == pytest.approx(run(raw(), *BORE)["npsh3_m"] * (1485 / 1491) ** 2, abs=0.002)
    assert result["points"][0]["power_kw"] == pytest.approx(191.0, abs=0.05)
    point = tomllib.loads(result["curve_point"])
    assert point["flow"] == {"unit": "m3/h", "values": [1295]}
    assert point["npshr"]["values"] == [round(result["npsh3_m"], 2)]


def test_the_plot_shows_the_result(run, tmp_path):
    run(csv("NPSH (m),Head (m)", CONVERTED), "--plot", str(tmp_path / "plot.svg"))
    assert "NPSH3 = 3.54 m" in (tmp_path / "plot.svg").read_text()


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (csv("NPSH (m),Head (m)", CONVERTED[:6]), (), "never falls 3%"),
        (csv("NPSH (m),Head (m)", CONVERTED[:2]), (), "at least 3"),
        (csv("NPSH (m),Head (m)", [*CONVERTED, (2.5, "oops")]), (), 'line 12 has "oops"'),
        (csv("Foo,Bar", CONVERTED), (), "needs the columns"),
        (csv("NPSH (kg),Head (m)", CONVERTED), (), "not a unit"),
        (raw(), (), "--suction-diameter"),
        (raw(), (*BORE, "--pressures", "absolute"), "below zero"),
        (raw(), ("--suction-diameter", "300"), "needs a number and its unit"),
    ],
    ids=range(8),
)
def test_bad_input_names_its_cause(run, text, options, words):
    with pytest.raises(InputError, match=words):
        run(text, *options)


@given(st.floats(5, 300), st.floats(0.8, 4), st.floats(1, 8))
def test_an_exact_exponential_is_recovered_and_the_higher_figure_used(plateau, rate, origin):
    spans = [0.3 * 1.4**step / rate for step in range(3, 16)]
    result = reduce_test([Point(origin + span, plateau * (1 - math.exp(-rate * span))) for span in spans])
    assert result.fit.npsh3 == pytest.approx(origin - math.log(0.03) / rate, rel=1e-3)
    assert result.npsh3 == max(result.fit.npsh3, result.interpolated)


def test_a_stray_low_reading_is_not_the_knee():
    points = [Point(npsh, 42.0 if npsh == 9.6 else head) for npsh, head in CONVERTED]
    assert reduce_test(points).interpolated == pytest.approx(3.54, abs=0.02)
