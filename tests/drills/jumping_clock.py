"""`pumpwatch`, on a box whose clock is off by the seconds in the file that CLOCK_ERROR_FILE names."""

import os
import time
from pathlib import Path

from agent.cli import main

if __name__ == "__main__":
    true_time, error_file = time.time, Path(os.environ["CLOCK_ERROR_FILE"])
    time.time = lambda: true_time() + float(error_file.read_text())
    main()
