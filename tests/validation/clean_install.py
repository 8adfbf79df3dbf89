"""The committed project, installed from a wheel and from a git URL, and run outside the checkout.

Run as root, the demo runs as `nobody`, who can write neither the installation nor a home folder.
`--python` must then name an interpreter that this user can read.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[2]
ENVIRONMENT = {"PATH": "/usr/bin:/bin", "HOME": "/nonexistent", "LANG": "C.UTF-8"}
AS_USER = {"user": "nobody"} if os.geteuid() == 0 else {}


def pip(environment, *words):
    command = [environment / "bin/python", "-m", "pip", "--disable-pip-version-check", *words]
    subprocess.run(command, check=True, capture_output=True)


def fetch(url, body=None):
    request = urllib.request.Request(
        url, body and json.dumps(body).encode(), {"Content-Type": "application/json"}
    )
    with urllib.request.urlopen(request, timeout=60) as response:
        return response.read().decode()


def wait_until_live(console):
    for _ in range(600):
        try:
            fetch(f"{console}readyz")
            if json.loads(fetch(f"{console}api/stations"))["stations"][0]["fresh"]:
                return
        except OSError:
            pass
        time.sleep(0.5)
    raise TimeoutError("the demo did not become ready")


def try_out(environment):
    pumpwatch, how = environment / "bin/pumpwatch", {"cwd": "/", "env": ENVIRONMENT, "text": True, **AS_USER}
    starter = subprocess.run(
        [pumpwatch, "init", "-", "--example", "batlava"], capture_output=True, check=True, **how
    )
    assert 'name = "batlava"' in starter.stdout
    began = time.monotonic()
    with subprocess.Popen(
        [pumpwatch, "demo", "--http", "127.0.0.1:0", "--exit-after", "300"], stdout=subprocess.PIPE, **how
    ) as demo:
        try:
            console = re.search(r"http://\S+", demo.stdout.readline())[0]
            wait_until_live(console)
            assets = re.findall(r'(?:src|href)="/?([^"#:]+\.\w+)"', fetch(console))
            assert assets and all(fetch(console + asset) for asset in assets)
            advice = json.loads(
                fetch(f"{console}api/stations/paper-well/request", {"action": "stop", "pump": "P2"})
            )
            assert advice["verdict"] == "sequence", advice["summary"]
        finally:
            demo.terminate()
            demo.communicate(timeout=60)
    assert demo.returncode == 0
    return f"the demo served its console and advised after {time.monotonic() - began:.0f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--python", default=sys.executable)
    python = parser.parse_args().python
    with tempfile.TemporaryDirectory() as scratch:
        folder, url = Path(scratch), f"git+{PROJECT.as_uri()}"
        folder.chmod(0o755)
        environment = folder / "environment"
        subprocess.run([python, "-m", "venv", environment], check=True)
        pip(environment, "wheel", "--no-deps", "--wheel-dir", folder, url)
        for name, source in (("wheel", next(folder.glob("*.whl"))), ("git URL", url)):
            pip(environment, "install", "--constraint", PROJECT / "constraints.txt", source)
            print(f"From a {name}, as {AS_USER.get('user', 'this user')}: {try_out(environment)}", flush=True)
            pip(environment, "uninstall", "--yes", "pumpwatch")


if __name__ == "__main__":
    main()
