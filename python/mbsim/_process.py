"""A simulator that this process has started."""

from __future__ import annotations

import json
import os
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import Sequence

from ._errors import Error, Refused, Unreachable
from ._program import complaint
from ._records import Audit, audit_of

# The simulator runs this as its command. It shows the environment that a master would get, and
# lasts until its input ends, so that no simulator outlives a test run that was killed.
TETHER = r'env -0; printf "\0"; read -r _; exit 0'
PATIENCE_S = 60
OWN_FAILURE = 125


class Process:
    def __init__(self) -> None:
        self._folder = tempfile.TemporaryDirectory(prefix="mbsim-")
        self.folder = Path(self._folder.name)
        self.variables: dict[str, str] = {}
        self._child: subprocess.Popen[bytes] | None = None

    def launch(self, words: Sequence[str]) -> None:
        """Returns once every endpoint is open."""
        command = [*words, "--quiet", f"--report={self.folder}/report", "--", "sh", "-c", TETHER]
        with open(self.folder / "errors", "wb") as errors:
            # In a session of its own, Ctrl-C is the test's to handle.
            self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                           stderr=errors, start_new_session=True)
        assert self._child.stdout
        shown = b""
        while not shown.endswith(b"\0\0"):
            more = os.read(self._child.stdout.fileno(), 1 << 16)
            if not more:
                status = self._child.wait()
                raise (Refused if status == OWN_FAILURE else Unreachable)(self._explain(status))
            shown += more
        pairs = (os.fsdecode(each).partition("=") for each in shown.split(b"\0"))
        self.variables = {name: value for name, _, value in pairs
                          if name.startswith("MBSIM_") or name in ("LD_PRELOAD", "ASAN_OPTIONS")}

    def _explain(self, status: int) -> str:
        errors = (self.folder / "errors").read_text(errors="replace")
        return complaint(errors) or f"the simulator ended with status {status}"

    def _end(self) -> int:
        if not self._child:
            return 0
        if self._child.returncode is None:
            try:
                self._child.communicate(b"\n", PATIENCE_S)
            except subprocess.TimeoutExpired:
                os.killpg(self._child.pid, signal.SIGKILL)
        for pipe in (self._child.stdin, self._child.stdout):
            if pipe:
                pipe.close()
        return self._child.wait()

    def finish(self) -> Audit:
        """Ends the simulator, and returns its final audit."""
        try:
            status = self._end()
            report = self.folder / "report"
            audit = audit_of(json.loads(report.read_bytes())) if report.exists() else None
            if not audit or status != (0 if audit.passed else 1):
                raise Error(self._explain(status))
            return audit
        finally:
            self.discard()

    def discard(self) -> None:
        self._end()
        self._folder.cleanup()
