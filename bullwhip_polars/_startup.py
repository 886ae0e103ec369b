"""What the `bullwhip` command does before it imports its libraries, which takes half a second.

It gives its version and its list of subcommands at once, and lets Ctrl-C end it without a
traceback. The package imports this first. In any other program it does nothing.
"""

import os
import signal
import sys
from pathlib import Path

__version__ = "0.3.0"
VERSION_LINE = f"bullwhip {__version__}"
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


if _is_the_command() and sys.argv[1:] == ["--version"]:
    print(VERSION_LINE)
    raise SystemExit
# The handler stays, since Polars installs its own on top of it and passes the signal on.
if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _interrupt)
if _is_the_command() and sys.argv[1:] in (["--help"], ["-h"]):
    from bullwhip_polars._help import application

    application({}, VERSION_LINE)(["--help"], prog_name="bullwhip")  # It exits.
