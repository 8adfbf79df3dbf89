"""`pumpwatch run` as a process of its own, on ports of its own."""

import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
from pathlib import Path

from tests.support.tools import free_port

COMPILE_TIME = 300  # A first start compiles the kernels.
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_until(condition, what, timeout=60, pause=0.02):
    """The condition's first true value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {timeout} s for {what() if callable(what) else what}")
        time.sleep(pause)
    return value


class AgentProcess:
    """Ready on entering. It may be stopped or killed and started again, and keeps its state folder."""

    def __init__(self, folder, broker, *stations, options=(), environment=None, program=("-m", "agent")):
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.state_dir = Path(folder) / "state"
        self.log_path = Path(folder) / f"agent-{self.port}.log"
        self.command = [sys.executable, *program, "run", *map(str, stations)]
        self.command += ["--broker", getattr(broker, "url", broker), "--http", f"127.0.0.1:{self.port}"]
        self.command += ["--state-dir", str(self.state_dir), *options]
        foreign = ("PUMPWATCH_", "NOTIFY_SOCKET", "WATCHDOG_")
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(foreign)}
        self.environment = inherited | (environment or {})
        self.process = None

    def launch(self):
        with self.log_path.open("ab") as log:
            self.process = subprocess.Popen(self.command, stderr=log, stdout=log, env=self.environment)
        return self

    def start(self):
        try:
            return self.launch().wait_ready()
        except BaseException:
            self.kill()
            raise

    def wait_ready(self):
        def ready():
            assert self.process.poll() is None, f"the agent ended:\n{self.log}"
            return self.get("/readyz")[0] == 200

        wait_until(ready, lambda: f"/readyz:\n{self.log}", COMPILE_TIME, 0.05)
        return self

    def get(self, route):
        """The status and the text; no status if nothing answers."""
        try:
            with _DIRECT.open(self.url + route, timeout=20) as response:
                return response.status, response.read().decode()
        except urllib.error.HTTPError as refusal:
            with refusal:
                return refusal.code, refusal.read().decode()
        except OSError as error:
            return None, str(error)

    def metric(self, name, *labels):
        """The sum of the metric's samples whose labels hold each of these texts."""
        lines = self.get("/metrics")[1].splitlines()
        found = [line for line in lines if line.startswith((f"{name}{{", f"{name} "))]
        assert found, f"there is no metric {name}"
        return sum(float(line.rpartition(" ")[2]) for line in found if all(text in line for text in labels))

    @property
    def log(self):
        return self.log_path.read_text(errors="replace")

    def stop(self, how=signal.SIGTERM):
        """The exit status."""
        self.process.send_signal(how)
        try:
            return self.process.wait(30)
        finally:
            self.kill()

    def kill(self):
        self.process.kill()
        self.process.wait()

    __enter__ = start

    def __exit__(self, *_):
        self.kill()
