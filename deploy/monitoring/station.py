"""The dashboard of one station."""

from grafana_foundation_sdk.builders.dashboard import AnnotationQuery
from grafana_foundation_sdk.models.dashboard import Dashboard

from deploy.monitoring.panels import (
    CALM,
    GREY,
    LITRES,
    METRES,
    SOURCE,
    banded,
    board,
    figure,
    here,
    listing,
    states,
    trend,
)  # fmt: skip

FLOW = "cubic_meters_per_second"
_NO_SENSOR = "no fresh reading"
_SHOWN = 'state=~"unacknowledged|acknowledged"'


def _forecast(bound: str) -> str:
    return here("well_forecast_level_meters", f'horizon="15m", bound="{bound}"')


def _in_range(counter: str) -> str:
    return f"sum by (pump) (increase({here(f'pump_{counter}_total')}[$__range]))"


def _now() -> list[object]:
    reserve = f"{here('pump_npsh_margin_meters')} - {here('pump_npsh_margin_limit_meters')}"
    return [
        figure("Level", here("well_level_meters"), METRES, decimals=2),
        figure("Will settle at", here("well_final_level_meters"), METRES, decimals=2),
        figure("Settles in", here("well_settling_seconds"), "s"),
        figure(
            "NPSH above its limit", f"min({reserve})", METRES, decimals=2, absent="unknown, or no pump runs",
            note="The least of the running pumps. Below 0 the limit is broken.",
            colours=[(None, "red"), (0, CALM)],
        ),
        figure("Active alarms", f"sum({here('alarms')})", colours=[(None, CALM), (1, "red")]),
        figure("Signals not good", f"sum(1 - {here('signal_good')})", colours=[(None, CALM), (1, "orange")]),
    ]  # fmt: skip


def _well() -> list[object]:
    level = {
        "level": here("well_level_meters"),
        "in 15 min": _forecast("expected"),
        "low": _forecast("low"),
        "high": _forecast("high"),
        "NPSH limit": f"max({here('pump_minimum_level_meters')})",
        "{{limit}} limit": here("well_limit_level_meters"),
    }
    note = "The forecast is drawn at the time when it was made, with its band in grey."
    ahead = {
        bound: (f"max by (horizon) ({here('well_forecast_level_meters', f'bound={bound!r}')})", METRES)
        for bound in ("low", "expected", "high")
    }
    return [
        banded(trend("Level and forecast", METRES, level, note=note, width=16), "low", "high"),
        listing("Forecast", ahead, width=8, absent="unknown"),
    ]


def _cavitation() -> list[object]:
    margins = {
        "{{pump}}": here("pump_npsh_margin_meters"),
        "{{pump}} limit": here("pump_npsh_margin_limit_meters"),
    }
    heads = {
        "{{pump}} available": here("pump_npsh_available_meters"),
        "{{pump}} required": here("pump_npsh_required_meters"),
    }
    share, sensor = f"rate({here('pump_cavitation_seconds_total')}[$__rate_interval])", "{{pump}} {{sensor}}"
    shaking = f"1000 * {here('pump_vibration_meters_per_second')}"
    return [
        trend("NPSH margin", METRES, margins, note="NPSHa less NPSHr, of each running pump."),
        trend("NPSH available and required", METRES, heads),
        trend("Share of time in cavitation", "percentunit", {"{{pump}}": share}, width=8),
        trend("Vibration", "suffix: mm/s", {sensor: shaking}, width=8, absent=_NO_SENSOR),
        trend("Sound", "dB", {sensor: here("pump_sound_decibels")}, width=8, absent=_NO_SENSOR),
    ]


def _pumps() -> list[object]:
    flows = {
        "{{pump}}": f"1000 * {here(f'pump_flow_{FLOW}')}",
        "main": f"1000 * {here(f'main_flow_{FLOW}')}",
        "inflow": f"1000 * {here(f'well_inflow_{FLOW}')}",
    }
    settings = {
        "{{pump}} valve": here("pump_valve_opening_ratio"),
        "{{pump}} speed": here("pump_speed_ratio"),
    }
    return [
        states(
            "Running", here("pump_running"), "{{pump}}", {0: ("stopped", "transparent"), 1: ("running", GREY)}
        ),
        trend("Flow", LITRES, flows),
        trend("Head", METRES, {"{{pump}}": here("pump_head_meters")}),
        trend("Valve and speed", "percentunit", settings),
    ]


def _energy() -> list[object]:
    kwh, volume = f"{_in_range('energy_joules')} / 3.6e6", _in_range("volume_cubic_meters")
    sums = {
        "run time": (_in_range("run_seconds"), "s"),
        "starts": (f"round({_in_range('starts')})", "none"),
        "in cavitation": (_in_range("cavitation_seconds"), "s"),
        "energy": (kwh, "suffix: kWh"),
        "pumped": (volume, "suffix: m³"),
    }
    energy, water = (
        f"rate({here(f'pump_{name}_total')}[$__rate_interval])"
        for name in ("energy_joules", "volume_cubic_meters")
    )
    return [
        trend("Shaft power", "watt", {"{{pump}}": here("pump_shaft_power_watts")}),
        trend("Energy for each m³", "suffix: kWh/m³", {"{{pump}}": f"{energy} / 3.6e6 / ({water} > 0)"}),
        listing("Over the time shown", sums, width=24, absent="unknown"),
    ]


def _alarms() -> list[object]:
    standing = f"max by (alarm, priority, state) ({here('alarm_active')})"
    quality = {0: ("not good", "orange"), 1: ("good", GREY)}
    return [
        listing("Standing alarms", {"active": (standing, "bool_yes_no")}),
        states("Signals", here("signal_good"), "{{signal}}", quality),
    ]


def _annotation(name: str, colour: str, expr: str, title: str) -> AnnotationQuery:
    return (
        AnnotationQuery()
        .name(name)
        .datasource(SOURCE)
        .icon_color(colour)
        .expr(expr)
        .title_format(title)
        .step("10s")
    )


def station() -> Dashboard:
    rows = {
        "Now": _now(), "Well": _well(), "Cavitation": _cavitation(),
        "Pumps": _pumps(), "Energy": _energy(), "Alarms and signals": _alarms(),
    }  # fmt: skip
    alarms = f"max by (alarm, priority) ({here('alarm_active', _SHOWN)}) == 1"
    # With the value as the time, each advisory is one mark however long it is exported.
    advice = f"1000 * {here('advisory_timestamp_seconds')}"
    advised = _annotation("Advisories", "blue", advice, "{{action}} {{pump}}: {{verdict}}, {{status}}")
    built = board("station", rows).annotation(
        _annotation("Alarms", "red", alarms, "{{alarm}} ({{priority}})")
    )
    return built.annotation(advised.use_value_for_time(True)).build()
