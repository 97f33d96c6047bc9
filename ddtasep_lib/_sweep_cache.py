"""Finished points on disk. Trouble here may cost time, but never a result."""

import contextlib
import math
import os
import sqlite3
import tempfile
import time
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path

import diskcache
import platformdirs

from ddtasep_lib._sweep_entries import Point, encode, intact_points

_SIZE_LIMIT = 2**28  # over half a million points; the oldest go first
_LOCK_WAIT = 0.5  # seconds; Ctrl-C goes unseen for this long
_RETRY_AFTER = 2.0  # seconds
_DATABASE = "cache.db"
_JOURNALS = ("cache.db-wal", "cache.db-shm")
_NO_FAULT_OF_THE_FILE = {
    sqlite3.SQLITE_BUSY,
    sqlite3.SQLITE_CANTOPEN,
    sqlite3.SQLITE_FULL,
    sqlite3.SQLITE_IOERR,
    sqlite3.SQLITE_LOCKED,
    sqlite3.SQLITE_PERM,
    sqlite3.SQLITE_PROTOCOL,
    sqlite3.SQLITE_READONLY,
}


def cache_folder() -> Path | None:
    """None if the environment switches the cache off."""
    if os.environ.get("DDTASEP_NO_CACHE", "").lower() not in ("", "0", "false", "no"):
        return None
    root = os.environ.get("DDTASEP_CACHE_DIR") or platformdirs.user_cache_dir("ddtasep", False)
    return Path(os.path.expandvars(os.path.expanduser(root)), "sweeps").absolute()


class PointCache:
    """Any exception from the database is caught: a damaged file can raise nearly anything."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._database: diskcache.Cache | None = None
        self._opened_file: int | None = None
        self._new: dict[str, Point] = {}
        self._unsaved: dict[str, Point] = {}
        self._failed_at = -math.inf
        self._has_warned = False

    def load(self, keys: Collection[str]) -> dict[str, Point]:
        try:
            database = self._open()
            found = intact_points(b"\n".join(database.get(key, b"") for key in keys))
        except Exception as error:
            found = self._salvage()
            with contextlib.suppress(Exception):
                self._rebuild_if_damaged(error)
        return {key: found[key] for key in keys if key in found}

    def save(self, points: Mapping[str, Point]) -> None:
        self._new.update(points)
        self._unsaved.update(points)
        if self._unsaved and time.monotonic() > self._failed_at + _RETRY_AFTER:
            error = self._flush()
            # Another process holds the lock, and will have let go by the next try.
            if error and not isinstance(error, diskcache.Timeout):
                self._warn(error)

    def close(self) -> None:
        error = self._flush() if self._new else None
        self._disconnect()
        if error:
            self._warn(error)

    def _flush(self) -> Exception | None:
        try:
            try:
                _write(self._open(), self._unsaved)
            except Exception as error:
                self._rebuild_if_damaged(error)
                _write(self._open(), self._unsaved)
        except Exception as error:
            self._failed_at = time.monotonic()
            return error
        except KeyboardInterrupt:
            self._disconnect()  # it may have left a transaction open
            raise
        self._unsaved.clear()
        return None

    def _open(self) -> diskcache.Cache:
        if self._opened_file != self._file_on_disk():
            # Someone deleted or rebuilt the database, perhaps without this sweep's points.
            self._disconnect()
            self._unsaved.update(self._new)
        if self._database is None:
            self._database = _connect(self._folder)
            self._opened_file = self._file_on_disk()
        return self._database

    def _file_on_disk(self) -> int | None:
        try:
            return (self._folder / _DATABASE).stat().st_ino
        except OSError:
            return None

    def _disconnect(self) -> None:
        if self._database is not None:
            self._database.close()
            self._database = None

    def _salvage(self) -> dict[str, Point]:
        """Reads past SQLite, which opens neither a damaged nor a read-only cache."""
        self._disconnect()
        points: dict[str, Point] = {}
        for name in (_DATABASE, *_JOURNALS):
            with contextlib.suppress(OSError):
                points |= intact_points((self._folder / name).read_bytes())
        return points

    def _rebuild_if_damaged(self, error: Exception) -> None:
        """Raises the error again if it has another cause."""
        self._disconnect()
        primary_code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if isinstance(error, OSError | diskcache.Timeout) or primary_code in _NO_FAULT_OF_THE_FILE:
            raise error
        # Built aside, so that an interruption leaves the old file and the points in it.
        with tempfile.TemporaryDirectory(dir=self._folder) as aside:
            with _connect(Path(aside)) as rebuilt:
                _write(rebuilt, self._salvage())
            for name in _JOURNALS:
                (self._folder / name).unlink(missing_ok=True)
            Path(aside, _DATABASE).replace(self._folder / _DATABASE)

    def _warn(self, error: Exception) -> None:
        if not self._has_warned:
            self._has_warned = True
            cause = (
                "another process has locked it" if isinstance(error, diskcache.Timeout) else error
            )
            warnings.warn(
                f"Points cannot be saved in {self._folder} ({cause}). The table is not affected, "
                "but a rerun may compute them again; set DDTASEP_CACHE_DIR to a folder with room "
                "that you can write to, or pass cache=False.",
                RuntimeWarning,
                stacklevel=1,
            )


class _BytesOnly(diskcache.Disk):  # type: ignore[misc]
    """diskcache would unpickle an entry, or open a file, if the database told it to."""

    def fetch(self, mode: int, filename: str | None, value: object, read: bool) -> bytes:
        return value if isinstance(value, bytes) else b""


def _connect(folder: Path) -> diskcache.Cache:
    folder.mkdir(parents=True, exist_ok=True)
    # With the file mapped, a truncation would end the process rather than raise.
    return diskcache.Cache(
        folder, timeout=_LOCK_WAIT, disk=_BytesOnly, size_limit=_SIZE_LIMIT, sqlite_mmap_size=0
    )


def _write(database: diskcache.Cache, points: Mapping[str, Point]) -> None:
    if points:
        with database.transact():
            for key, point in points.items():
                database.set(key, encode(key, point))
