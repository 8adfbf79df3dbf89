"""The transient model's state, as records that kernels read by name."""

import numpy as np

MOST_REACHES = 1200
SLIDE = 600  # Steps for which the nodes can slide past the waves before those are moved back.
UNREACHED = 1e5  # m: a head beyond any envelope, yet small enough to add and subtract.
KV_POINTS = 201  # Every half percent of travel.

_Fields = list[tuple[str, type, tuple[int, ...]]]


def _floats(*names: str, count: int = 0) -> _Fields:
    return [(name, np.float64, (count,) if count else ()) for name in names]


def _integers(*names: str, count: int = 0) -> _Fields:
    return [(name, np.int64, (count,) if count else ()) for name in names]


# Reach j lies between nodes j and j + 1.
LINE = np.dtype(
    _floats("forward", "backward", count=MOST_REACHES + 1 + SLIDE)
    + _floats("highest", "lowest", "vapour_head", "cavity", count=MOST_REACHES + 1)
    + _floats("impedance", "friction_share", count=MOST_REACHES + 1)  # By reach.
    + _integers("next_joint", count=MOST_REACHES + 1)  # The first node from here on where the pipe changes.
    + _floats("resistance", "inertance", "inlet_head", "inlet_flow", "largest_cavity")
    + _integers("reaches", "cavities", "slid")
)

# A pump with its drive and its valve. Speeds are fractions of rated, openings are percent.
UNIT = np.dtype(
    _floats("kv", count=KV_POINTS)
    + _floats("opening", "valve_target", "valve_rate", "valve_resistance")
    + _floats("speed", "speed_target", "speed_rate", "run_up_rate")
    + _floats("rotor_energy", "shutoff_power", "power_slope")  # See `estimates.Rotor`.
    + _floats("flow", "earlier_flow", "npsha", "head_factor")
    + _floats("drive", "drag", "loss", "give", "linearised_at")  # Working values of one step.
    + _integers("powered", "run_up")
)

STATE = np.dtype(
    _floats("time", "moved_at", "disturbed_at", "ringing_time", "fine_step", "calm_step", "flow_scale")
    + _floats("level", "inflow", "pumped", "main_flow", "main_head")
    + _floats("gas_volume", "most_gas", "gas_constant", "gas_exponent", "vacuum_head")
    + _floats("vessel_flow", "vessel_in_resistance", "vessel_out_resistance")
    + _integers("fed", "elastic", "too_short", "samples")
)

SAMPLE = np.dtype(_floats("time", "level", "main_head"))
PUMP_SAMPLE = np.dtype(_floats("flow", "speed", "npsha") + _integers("powered", "run_up"))
