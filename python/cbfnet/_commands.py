"""The commands that pip installs. Each hands its process over to the program inside the package."""

import os
import signal
import sys
from pathlib import Path
from typing import NoReturn


def _become(name: str) -> NoReturn:
    # Python ignores these, and a program would inherit that.
    for number in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(number, signal.SIG_DFL)
    os.execv(Path(__file__).resolve().parent / "bin" / name, [name, *sys.argv[1:]])


def cbfnet() -> NoReturn:
    os.environ.setdefault("CBFNET_PYTHON", sys.executable)  # For the tables and plots of its studies.
    _become("cbfnet")


def agent() -> NoReturn:
    _become("cbfnet-agent")
