"""Ctrl-C while the `bullwhip` command still imports its libraries ends it without a traceback.

The package imports this first. In any other program it does nothing.
"""

import os
import signal
import sys
from pathlib import Path

INTERRUPTED = 130

_is_over = False


def finish() -> None:
    """From here on there may be files to clean up, so Ctrl-C raises as usual."""
    global _is_over
    _is_over = True


def _interrupt(*_: object) -> None:
    if _is_over:
        raise KeyboardInterrupt
    # An exception inside a compiled library's import can come out as an ImportError, or a panic.
    os._exit(INTERRUPTED)


def _is_the_command() -> bool:
    program = sys.argv[0] if sys.argv else ""
    if program == "-m":  # Python is still importing the module that it is to run.
        return sys.orig_argv[-len(sys.argv)].removeprefix("-m") == "bullwhip_polars"
    return Path(program).name in ("bullwhip", "bullwhip.exe")


# The handler stays, since Polars installs its own on top of it and passes the signal on.
if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _interrupt)
