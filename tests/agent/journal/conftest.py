import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from agent.journal import journal_path


@pytest.fixture
def path(tmp_path):
    return journal_path(tmp_path, "paper-well")


@pytest.fixture
def first_release(path):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(Path(__file__).with_name("format-1.sql").read_text())
    return path
