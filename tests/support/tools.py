"""System tools that tests need."""

import os
import shutil
import socket

import pytest


def require(tool, package=None):
    """The tool's path. Without it the test is skipped, or fails in CI."""
    found = shutil.which(tool, path=f"{os.environ['PATH']}:/usr/sbin")
    if found is None:
        message = f"{tool} is missing: apt-get install {package or tool}"
        pytest.fail(message) if os.environ.get("CI") else pytest.skip(message)
    return found


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
