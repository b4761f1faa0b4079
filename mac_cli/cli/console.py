"""What the user sees while a command works: notices and progress, on standard error."""

import contextlib
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import click

from mac_cli.errors import Notice
from mac_cli.support.progress import Progress


class Console:
    def __init__(self, quiet: bool) -> None:
        self._quiet = quiet
        self._said: set[str] = set()
        self.warned: list[str] = []  # even if quiet

    def notice(self, message: str) -> None:
        from tqdm import tqdm

        if not self._quiet and message not in self._said:
            self._said.add(message)
            tqdm.write(f"mac: {message}", file=sys.stderr)

    @contextlib.contextmanager
    def bar(self, title: str) -> Iterator[Progress]:
        """Appears only on a terminal, and only once the work has taken a moment."""
        from tqdm import tqdm

        shape = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
        hidden = self._quiet or not sys.stderr.isatty()
        with tqdm(
            desc=title,
            total=1,
            bar_format=shape,
            delay=0.5,
            leave=False,
            disable=hidden,
            miniters=0,
        ) as bar:

            def show(done: float) -> None:
                bar.update(max(min(done, 1) - bar.n, 0))

            yield show


@contextlib.contextmanager
def console(quiet: bool, jobs: int | None = None) -> Iterator[Console]:
    from mac_cli.support.compiled import on_compile
    from mac_cli.support.parallel import using_jobs

    shown = Console(quiet)

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        shown.warned.append(str(message))
        shown.notice(str(message))

    compiling = "compiling, which takes some seconds; later runs use the cache"
    with warnings.catch_warnings(), using_jobs(jobs), on_compile(lambda: shown.notice(compiling)):
        warnings.simplefilter("always", Notice)
        warnings.simplefilter("ignore", FutureWarning)  # a library's plans are no user's concern
        warnings.showwarning = show_warning
        yield shown


@contextlib.contextmanager
def stops_at_once() -> Iterator[None]:
    """Let Ctrl-C end the process even inside SciPy or the compiler. Nothing may be written."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or not callable(handler := signal.getsignal(signal.SIGINT)):
        yield
        return
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def report_files(paths: Sequence[Path]) -> None:
    """All lie in one folder."""
    click.echo(f"Wrote {', '.join(path.name for path in paths)} in {paths[0].parent}")


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """The first `text_columns` are set to the left, and numbers to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column < text_columns else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 'es' if noun.endswith('s') else 's'}"
