"""The transient model's state, as records that kernels read by name."""

import numpy as np

MOST_REACHES = 1200
KV_POINTS = 201  # Every half percent of travel.


def _floats(*names: str, count: int = 0) -> list[tuple[str, type, tuple[int, ...]]]:
    return [(name, np.float64, (count,) if count else ()) for name in names]


# One record with arrays of a fixed size: the compiler can then see that they never overlap, and
# runs the loops over several nodes at once. Reach j lies between nodes j and j + 1.
LINE = np.dtype(
    _floats(
        *("head", "arriving", "leaving", "cavity"),  # The two flows differ only beside a cavity.
        *("highest", "lowest", "vapour_head", "admittance"),
        *("forward", "backward", "impedance", "friction_share"),  # By reach.
        count=MOST_REACHES + 8,
    )
    + _floats("inertance", "largest_cavity")
    + [("reaches", np.int64, ()), ("cavities", np.int64, ())]
)

# A pump with its drive and its valve. Speeds are fractions of rated, openings are percent.
UNIT = np.dtype(
    _floats("kv", count=KV_POINTS)
    + _floats("opening", "valve_target", "valve_rate", "valve_resistance")
    + _floats("speed", "speed_target", "speed_rate", "run_up_rate")
    + _floats(
        "rotor_energy", "shutoff_power", "power_slope"
    )  # Inertia x rated speed squared; see `estimates`.
    + _floats("flow", "earlier_flow", "npsha", "head_factor")
    + _floats("drive", "drag", "loss", "give", "linearised_at")  # Working values of one step.
    + [("powered", np.int64, ()), ("run_up", np.int64, ())]
)

STATE = np.dtype(
    _floats("time", "disturbed_at", "ringing_time", "fine_step", "calm_step", "flow_scale")
    + _floats("level", "inflow", "pumped", "main_flow", "main_head")
    + _floats("gas_volume", "most_gas", "gas_constant", "gas_exponent", "vacuum_head")
    + _floats("vessel_flow", "vessel_in_resistance", "vessel_out_resistance")
    + [(name, np.int64, ()) for name in ("fed", "elastic", "too_short", "samples")]
)

SAMPLE = np.dtype(_floats("time", "level", "main_head"))
PUMP_SAMPLE = np.dtype(
    _floats("flow", "speed", "npsha") + [("powered", np.int32, ()), ("run_up", np.int32, ())]
)
