import pytest

from agent.historian.history import open_history
from agent.historian.options import FileOptions
from agent.station_file import load_station

STATION = """format = 1
name = "test"
timezone = "Europe/Helsinki"
{top}
[pumps.P1]
[signals]
{signals}
"""
MAPPED = '"well.level" = { column = "LT1", unit = "cm" }\n"P1.running" = { column = "Pump 1" }'


@pytest.fixture
def read(tmp_path):
    """A history's rows and notes, for a station in Helsinki."""

    def read(text, signals=MAPPED, top="", **options):
        (tmp_path / "station.toml").write_text(STATION.format(top=top, signals=signals))
        (tmp_path / "history.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        station_file = load_station(tmp_path / "station.toml")
        with open_history(station_file, tmp_path / "history.csv", FileOptions(**options)) as history:
            rows = [
                (epoch, {name: value and round(value, 9) for name, value in readings.items()})
                for epoch, readings in history.rows()
            ]
            return rows, " ".join(history.notes)

    return read
