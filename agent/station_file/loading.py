"""From a path to a checked station."""

from dataclasses import dataclass
from pathlib import Path

from agent.errors import InputError
from agent.station_file.display_units import display_units
from agent.station_file.documents import read_toml, validate
from agent.station_file.fields import KeyProblem
from agent.station_file.schema import StationTable
from agent.station_file.signal_schema import MappingTable, signal_mend
from rules.signal_names import all_signals, signal_kind
from rules.station import Limits, Station

EXAMPLES = Path(__file__).parent.parent / "examples"


@dataclass(frozen=True)
class StationFile:
    path: Path
    station: Station
    table: StationTable  # The file as written, in SI units.
    mappings: dict[str, MappingTable]  # By each signal's proper name.

    @property
    def assumptions(self) -> list[str]:
        """A sentence for each default that bears on NPSH."""
        site, found = self.table.site, []
        if site.altitude is None and site.air_pressure is None:
            found.append(
                "site.altitude is not given, so sea level is assumed: NPSHa is 0.12 m less for each 100 m up."
            )
        if "water_temperature" not in site.model_fields_set and "water.temperature" not in self.mappings:
            found.append(
                f"site.water_temperature is not given, so {site.water_temperature:.0f} °C is assumed."
            )
        return found


def load_station(path: Path | str) -> StationFile:
    """Read a station file. Raises `InputError`, which names the file, the key and the mend."""
    path = Path(path)
    document = read_toml(path)
    table = validate(StationTable, document, path)
    try:
        plant = table.build_plant()
        mappings = _by_proper_name(table.signals, plant.names)
        station = Station(
            name=table.name,
            plant=plant,
            limits=Limits(**dict(table.limits)),
            signals={name: mapping.policy(name, plant) for name, mapping in mappings.items()},
            alarms=table.alarms.build(),
            detection=table.detection.build(),
            units=display_units(document, table.units),
            timezone=table.timezone,
        )
    except KeyProblem as problem:
        raise InputError(f"{path}: {problem.key}: {problem}") from None
    return StationFile(path, station, table, mappings)


def _by_proper_name(written: dict[str, MappingTable], pumps: list[str]) -> dict[str, MappingTable]:
    proper = {name.lower(): name for name in all_signals(pumps)}
    mappings = {}
    for key, mapping in written.items():
        parts = key.split(".")
        stem = ".".join(parts[:2])
        name = ".".join([proper.get(stem.lower(), stem), *parts[2:]])
        if signal_kind(name, pumps) is None:
            raise KeyProblem(
                f'signals."{key}"', f"is not a signal of this station; {signal_mend(name, pumps)}"
            )
        if name in mappings:
            raise KeyProblem(f'signals."{key}"', "is mapped twice in different letter case; keep one")
        mappings[name] = mapping
    return mappings
