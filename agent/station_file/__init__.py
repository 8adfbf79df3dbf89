"""The station file: reading it, checking it, and building the core's `Station` from it."""

from agent.station_file.loading import StationFile, load_station

__all__ = ["StationFile", "load_station"]
