"""The journal's tables, and the steps from each format to the next."""

import sqlite3

APPLICATION_ID = 0x50574A4C  # "PWJL"
# Step n leads from format n to format n + 1. A released step is never edited.
MIGRATIONS: tuple[tuple[str, ...], ...] = (
    (
        "CREATE TABLE entries"
        " (id INTEGER PRIMARY KEY, time REAL NOT NULL, topic TEXT NOT NULL, payload TEXT NOT NULL)",
        "CREATE TABLE memory (part TEXT PRIMARY KEY, content TEXT NOT NULL)",
        "CREATE TABLE outbox (delivered INTEGER NOT NULL)",
        "INSERT INTO outbox VALUES (0)",
    ),
)


class Unusable(Exception):
    """A sound file that is not this release's to change."""


def check_format(database: sqlite3.Connection) -> int:
    """The file's format; 0 for an empty one."""
    owner, found = (
        database.execute(f"PRAGMA {key}").fetchone()[0] for key in ("application_id", "user_version")
    )
    if owner != APPLICATION_ID and database.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise Unusable("is another program's database")
    if found > len(MIGRATIONS):
        raise Unusable(
            f"is in format {found}, from a newer pumpwatch; this one reads up to {len(MIGRATIONS)}"
        )
    return int(found)


def is_current(database: sqlite3.Connection) -> bool:
    return check_format(database) == len(MIGRATIONS)


def migrate(database: sqlite3.Connection) -> None:
    """All steps are one transaction, so that a crash leaves the old format whole."""
    if steps := MIGRATIONS[check_format(database) :]:
        with database:
            database.execute("BEGIN IMMEDIATE")
            for step in steps:
                for statement in step:
                    database.execute(statement)
            database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
            database.execute(f"PRAGMA user_version = {len(MIGRATIONS)}")
