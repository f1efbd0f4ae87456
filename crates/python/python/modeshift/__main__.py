"""The `modeshift` command, which is the same code as the Rust binary."""

from __future__ import annotations

import os
import signal
import sys

from . import _native


def main() -> int:
    # Python's handler would wait for the command to return.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["modeshift", *sys.argv[1:]], _script())


def _script() -> str:
    """What a Slurm job starts. `python -m` has no script of its own, and relies on the job's PATH."""
    return "modeshift" if __name__ == "__main__" else os.path.abspath(sys.argv[0])


if __name__ == "__main__":
    sys.exit(main())
