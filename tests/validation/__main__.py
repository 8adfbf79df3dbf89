import sys

from tests.support.scripts import run_scripts

WITH_DATA = ("surge", "histories", "detection", "gateway_payloads")
SIMULATED = ("closed_loop", "calibration", "alarms")

sys.exit(run_scripts(__package__, ("steady", "sparkplug_peer", *WITH_DATA, *SIMULATED), WITH_DATA))
