"""A Node child process, and the pipe to it. src/udf/python/channel.ts describes the messages."""

import contextlib
import json
import os
import struct
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import IO, Any, cast

import duckdb

from ._errors import KMeansError
from ._node import PACKAGE, node_command

Header = dict[str, Any]
# The ways in which the child may have SQL run, by name. Each gives one value.
Runners = Mapping[str, Callable[[str], Any]]

_PREFIX = struct.Struct("<II")
_PIPE_BYTES = 2**20
# src/udf/python/garbage.ts calls the collector. Left alone, Node 24 also lets its young generation
# grow to over 100 MB.
_FLAGS = ("--expose-gc", "--max-semi-space-size=8")


class Child:
    """Runs a script in Node. It starts on first use, and again if it has died.

    The script ends when its standard input closes, so it never outlives this process.
    """

    def __init__(self, script: str) -> None:
        self._script = script
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    def request(
        self, header: Header, runners: Runners, body: Sequence[memoryview] = ()
    ) -> tuple[Header, bytes]:
        """Sends a request and returns the reply. The child may have the `runners` run SQL."""
        with self._lock:
            try:
                return self._exchange(header, runners, body)
            except (EOFError, OSError):
                reason = f"the engine's process ended with status {self.stop()}"
                raise KMeansError(f"{reason}. Nothing stored is harmed: run it again") from None
            except BaseException:
                # A message may be half sent, so the pipe cannot be used again.
                self.stop()
                raise

    def start(self) -> None:
        """Starts the child ahead of its first request."""
        with self._lock:
            self._pipes()

    def close(self) -> None:
        """Ends the child, once any other thread's request has its reply."""
        with self._lock:
            self.stop()

    def stop(self) -> int | None:
        """Ends the child, and returns its exit status."""
        process, self._process = self._process, None
        if process is None:
            return None
        with contextlib.suppress(OSError), process:
            process.kill()
        return process.wait()

    def disown(self) -> None:
        """In a forked process, lets go of the parent's child, so that it ends with the parent."""
        self._lock = threading.Lock()
        if self._process is not None:
            for pipe in self._pipes():
                pipe.close()
            self._process.returncode = 0
            self._process = None

    def _exchange(
        self, header: Header, runners: Runners, body: Sequence[memoryview]
    ) -> tuple[Header, bytes]:
        try:
            reply = self._round_trip(header, body)
        except (EOFError, OSError):
            # The child may have died while idle. If it held a job, the new one will report that.
            self.stop()
            reply = self._round_trip(header, body)
        while "sql" in reply[0]:
            reply = self._round_trip(_run(runners[reply[0]["on"]], reply[0]["sql"]), ())
        return reply

    def _round_trip(self, header: Header, body: Sequence[memoryview]) -> tuple[Header, bytes]:
        to_child, from_child = self._pipes()
        text = json.dumps(header).encode()
        prefix = _PREFIX.pack(len(text), sum(part.nbytes for part in body))
        for part in (memoryview(prefix + text), *body):
            _write(to_child, part)
        text_size, body_size = _PREFIX.unpack(_read(from_child, _PREFIX.size))
        return json.loads(_read(from_child, text_size)), _read(from_child, body_size)

    def _pipes(self) -> tuple[IO[bytes], IO[bytes]]:
        if self._process is None:
            self._process = _spawn(self._script)
        return cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)


def _spawn(script: str) -> "subprocess.Popen[bytes]":
    # In a process group of its own, the child is spared the Ctrl-C that a terminal or Jupyter sends
    # to ours. The user's NODE_OPTIONS are meant for another Node. Our working directory may be one
    # that Node cannot start in.
    process = subprocess.Popen(
        node_command(script, *_FLAGS),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        cwd=PACKAGE,
        env={**os.environ, "NODE_OPTIONS": ""},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    if sys.platform == "linux" and process.stdin and process.stdout:
        import fcntl

        # A chunk then crosses in one or two writes. The system may refuse, which only costs time.
        with contextlib.suppress(OSError):
            for pipe in (process.stdin, process.stdout):
                fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return process


def first_value(con: duckdb.DuckDBPyConnection) -> Callable[[str], Any]:
    """The runner that gives the first value of a result."""

    def run(sql: str) -> Any:
        rows = con.execute(sql).fetchall()
        return rows[0][0] if rows else None

    return run


def _run(runner: Callable[[str], Any], sql: str) -> Header:
    try:
        return {"value": runner(sql)}
    except duckdb.InterruptException:
        raise
    except duckdb.Error as error:
        return {"error": str(error)}


def _write(pipe: IO[bytes], data: memoryview) -> None:
    while data:
        data = data[pipe.write(data) :]


def _read(pipe: IO[bytes], size: int) -> bytes:
    parts = []
    while size > 0:
        parts.append(pipe.read(min(size, _PIPE_BYTES)))
        if not parts[-1]:
            raise EOFError
        size -= len(parts[-1])
    return b"".join(parts)
