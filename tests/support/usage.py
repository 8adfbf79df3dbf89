"""What a process has used, from Linux's /proc."""

from pathlib import Path


def resident_mb(pid, field="VmRSS"):
    """In millions of bytes. `VmHWM` is the most so far."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(f"{field}:")) * 1024 / 1e6


def cpu_seconds(pid):
    """Of the threads that are alive, to the nanosecond."""
    threads = Path(f"/proc/{pid}/task").iterdir()
    return sum(int((thread / "schedstat").read_text().split()[0]) for thread in threads) / 1e9
