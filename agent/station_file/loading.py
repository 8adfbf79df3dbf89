"""From a path to a checked station."""

from dataclasses import dataclass
from pathlib import Path

from agent.errors import InputError
from agent.station_file.curve_schema import curve_path
from agent.station_file.display_units import display_units
from agent.station_file.documents import read_toml, validate
from agent.station_file.fields import KeyProblem
from agent.station_file.schema import StationTable
from agent.station_file.signal_schema import MappingTable, signal_mend
from hydraulics.plant import Plant
from rules.display import listed
from rules.signal_names import all_signals, signal_kind
from rules.station import Limits, Station

EXAMPLES = Path(__file__).parent.parent / "examples"


@dataclass(frozen=True)
class StationFile:
    path: Path
    station: Station
    table: StationTable  # The file as written, in SI units.
    mappings: dict[str, MappingTable]  # By each signal's proper name.
    recorded: dict[str, MappingTable]  # The same for history files, where `[historian]` comes first.

    @property
    def files(self) -> list[Path]:
        """The station file and its curve files."""
        curves = (each.curve for each in self.table.pump_types.values())
        return [
            self.path,
            *(curve_path(self.path.parent, each.file) for each in curves if each and each.file),
        ]

    @property
    def warnings(self) -> list[str]:
        """A sentence for each default that bears on NPSH, and for signals that may never come live."""
        site, found = self.table.site, []
        if site.altitude is None and site.air_pressure is None:
            found.append(
                "site.altitude is not given, so sea level is assumed: NPSHa is 0.12 m less for each 100 m up."
            )
        if "water_temperature" not in site.model_fields_set and "water.temperature" not in self.mappings:
            found.append(
                f"site.water_temperature is not given, so {site.water_temperature:.0f} °C is assumed."
            )
        awaited = [name for name, mapping in self.mappings.items() if mapping.column and not mapping.topic]
        if awaited and any(mapping.topic for mapping in self.mappings.values()):
            found.append(
                f"There is no topic for {listed(awaited)}, so `run` waits on the telemetry topic. "
                "Move what only the historian has to [historian]."
            )
        return found


def load_station(path: Path | str) -> StationFile:
    """Read a station file. Raises `InputError`, which names the file, the key and the mend."""
    from agent.gateways.conversion import signal_policy  # It imports this package.

    path = Path(path)
    document = read_toml(path)
    table = validate(StationTable, document, path)
    try:
        plant = table.build_plant()
        mappings = _by_proper_name("signals", table.signals, plant)
        recorded = mappings | _by_proper_name("historian", table.historian, plant)
        station = Station(
            name=table.name,
            plant=plant,
            limits=Limits(**dict(table.limits)),
            signals={name: signal_policy(name, mapping, plant) for name, mapping in mappings.items()},
            alarms=table.alarms.build(),
            detection=table.detection.build(),
            units=display_units(document, table.units),
            timezone=table.timezone,
        )
    except KeyProblem as problem:
        raise InputError(f"{path}: {problem.key}: {problem}") from None
    return StationFile(path, station, table, mappings, recorded)


def _by_proper_name(section: str, written: dict[str, MappingTable], plant: Plant) -> dict[str, MappingTable]:
    """Raises `KeyProblem` for a name that is no signal, and for a mapping that does not suit its signal."""
    from agent.gateways.conversion import converter

    proper = {name.lower(): name for name in all_signals(plant.names)}
    mappings = {}
    for key, mapping in written.items():
        parts, place = key.split("."), f'{section}."{key}"'
        stem = ".".join(parts[:2])
        name = ".".join([proper.get(stem.lower(), stem), *parts[2:]])
        if signal_kind(name, plant.names) is None:
            raise KeyProblem(place, f"is not a signal of this station; {signal_mend(name, plant.names)}")
        if name in mappings:
            raise KeyProblem(place, "is mapped twice in different letter case; keep one")
        try:
            converter(name, mapping, plant)
        except KeyProblem as problem:
            raise KeyProblem(f"{place}.{problem.key}", str(problem)) from None
        mappings[name] = mapping
    return mappings
