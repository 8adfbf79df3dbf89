"""`pumpwatch demo` as a process group of its own, with its output in a pipe."""

import contextlib
import os
import re
import signal
import subprocess
import sys
import threading

from tests.support.agent_process import COMPILE_TIME, wait_until


class DemoProcess:
    """On entering, the plant is running."""

    def __init__(self, *options, http=("--http", "127.0.0.1:0"), environment=None):
        self.command = [sys.executable, "-m", "agent", "demo", *http, *options]
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("PUMPWATCH_")}
        self.environment = inherited | (environment or {})
        self.output = ""

    def __enter__(self):
        self.process = subprocess.Popen(
            self.command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            env=self.environment,
            start_new_session=True,
        )
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()
        try:
            self.url = self.wait_for(r"Console: (\S+)")[1]
            self.broker_port = int(self.wait_for(r"Broker: +mqtt://127.0.0.1:(\d+)")[1])
            self.wait_for("== ", COMPILE_TIME)
        except BaseException:
            self.__exit__()
            raise
        return self

    def _read(self):
        with self.process.stdout as lines:
            for line in lines:
                self.output += line

    def wait_for(self, pattern, timeout=120):
        def found():
            ended = not self._reader.is_alive()
            match = re.search(pattern, self.output)
            assert match or not ended, f"the demo ended:\n{self.output}"
            return match

        return wait_until(found, lambda: f"{pattern}:\n{self.output}", timeout)

    def ended(self):
        """The exit status, once every process that held the pipe has gone."""
        status = self.process.wait(60)
        self._reader.join(30)
        assert not self._reader.is_alive(), "a child outlived the demo"
        return status

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(10)
        if self.process.poll() is None:
            os.killpg(self.process.pid, signal.SIGKILL)
            self.process.wait()
