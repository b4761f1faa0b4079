"""The `mac` command. It imports next to nothing before it can answer Ctrl-C."""

from __future__ import annotations

import os
import signal
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import NoReturn

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Without arguments it is the whole process, and takes them from the command line."""
    pressed: list[bool] = []
    try:
        if arguments is None:
            _watch_for_ctrl_c(pressed)
        from mac_cli.cli.commands import run_command

        run_command(arguments)
    except BaseException as error:
        # An import that is interrupted may raise an error of its own instead.
        if not pressed and not isinstance(error, KeyboardInterrupt):
            raise
        print("mac: error: interrupted", file=sys.stderr)
        sys.exit(_INTERRUPTED)


def __getattr__(name: str) -> object:
    """`mac`, the group of commands."""
    if name != "mac":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from mac_cli.cli.commands import mac

    return mac


def _watch_for_ctrl_c(pressed: list[bool]) -> None:
    def interrupt(*_: object) -> None:
        pressed.append(True)
        raise KeyboardInterrupt

    def on_ignored(ignored: sys.UnraisableHookArgs) -> None:
        """Python would print a traceback and go on, as in a callback of the import system."""
        if pressed:
            os.write(2, b"mac: error: interrupted\n")
            os._exit(_INTERRUPTED)
        sys.__unraisablehook__(ignored)

    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        try:
            signal.signal(signal.SIGINT, interrupt)
        except ValueError:  # not the main thread
            return
        sys.unraisablehook = on_ignored
