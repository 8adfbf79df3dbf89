"""The live service: the monitor between a broker and a journal."""

from agent.service.broker import Broker
from agent.service.clock import Clock
from agent.service.service import Service
from agent.service.station_agent import StationAgent

__all__ = ["Broker", "Clock", "Service", "StationAgent"]
