"""Running a package's measuring scripts, each in a process of its own."""

import argparse
import subprocess
import sys
import time


def run_scripts(package, scripts, taking_data=()):
    parser = argparse.ArgumentParser(prog=f"python -m {package}")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Of: {', '.join(scripts)}. Default: all.")
    if taking_data:
        parser.add_argument("--data", help="A folder of the public data sets.")
    options, missed = parser.parse_args(), []
    if unknown := set(options.names) - set(scripts):
        parser.error(f"there is no {', '.join(sorted(unknown))}; use {', '.join(scripts)}")
    for name in options.names or scripts:
        print(f"\n== {name}", flush=True)
        data = ["--data", options.data] if name in taking_data and options.data else []
        started = time.monotonic()
        if subprocess.run([sys.executable, "-m", f"{package}.{name}", *data], check=False).returncode:
            missed.append(name)
        print(f"({time.monotonic() - started:.0f} s)", flush=True)
    print(f"\nMissed: {', '.join(missed)}" if missed else "\nEvery target holds.")
    return int(bool(missed))
