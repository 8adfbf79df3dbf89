"""Driving the core where nothing waits on it, as in a replay: jobs run at once."""

from collections import deque

from rules.events import Event, Job, JobDone, Message
from rules.monitor import Monitor


def drive(monitor: Monitor, event: Event) -> list[Message]:
    """Handle an event and every job that follows from it."""
    messages, outputs = [], deque(monitor.handle(event))
    while outputs:
        output = outputs.popleft()
        if isinstance(output, Job):
            outputs.extend(monitor.handle(JobDone(event.now, output.key, output.work())))
        else:
            messages.append(output)
    return messages
