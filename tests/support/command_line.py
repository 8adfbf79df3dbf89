"""The `pumpwatch` command, run in this process."""

import contextlib
import io
import json
from dataclasses import dataclass
from unittest import mock

from agent.cli import main


@dataclass
class Result:
    status: int
    out: str
    err: str

    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


def pumpwatch(*words):
    out, err, status = io.StringIO(), io.StringIO(), 0
    arguments = mock.patch("sys.argv", ["pumpwatch", *map(str, words)])
    with arguments, contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main()
        except SystemExit as ended:
            status = ended.code or 0
    return Result(status, out.getvalue(), err.getvalue())
