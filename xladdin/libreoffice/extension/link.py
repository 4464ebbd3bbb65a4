"""The one worker process, spoken to a line of JSON at a time over its standard input and output.

Nothing else holds those pipes, so no other user or host can reach it, and it ends when LibreOffice does.
"""

from __future__ import annotations

import contextlib
import json
import os
import subprocess
import tempfile
import threading
from typing import IO, Any


class WorkerError(Exception):
    """The worker could not be started, or stopped before it answered."""

    def __init__(self, reason: str) -> None:
        super().__init__(f"{reason}. In a terminal, enter: propcredit doctor libreoffice")
        self.reason = reason


class Link:
    def __init__(self, python: str) -> None:
        self._python = python
        self._lock = threading.Lock()
        self._process: Any = None
        self._log: IO[bytes]

    def ask(self, *request: Any) -> Any:
        """Starts the worker if there is none, and once more if it turns out to have died."""
        line = json.dumps(request).encode() + b"\n"
        with self._lock:
            for fresh in (self._process is None, True):
                if fresh:
                    self._start()
                with contextlib.suppress(OSError):
                    self._process.stdin.write(line)
                    self._process.stdin.flush()
                    answer = self._process.stdout.readline()
                    if answer.endswith(b"\n"):
                        return json.loads(answer)
                last_words = self._bury()
                if fresh:
                    break
        raise WorkerError(f"propcredit's Python stopped ({last_words or 'it gave no reason'})")

    def close(self) -> None:
        if self._process:
            self._bury()

    def _start(self) -> None:
        # LibreOffice points these at its own Python.
        environment = {name: value for name, value in os.environ.items() if not name.upper().startswith("PYTHON")}
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        try:
            self._process = subprocess.Popen(
                # -P: a calc.py in the current folder must not stand in for ours.
                [self._python, "-P", "-m", "xladdin.libreoffice.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env=environment,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            self._log.close()
            raise WorkerError(
                f"propcredit's Python, {self._python}, could not be started ({error.strerror})"
            ) from error

    def _bury(self) -> str:
        process, self._process = self._process, None
        process.kill()
        process.wait()
        for pipe in (process.stdin, process.stdout):
            with contextlib.suppress(OSError):
                pipe.close()
        with self._log:
            self._log.seek(0)
            return self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
