"""Ending a command in good order when a scheduler, `kill` or a closed terminal asks for it.

Python's default for these signals runs no `finally` block, so that workers and pricers would live on
and the checkpoint would stay unwritten.
"""

import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_SECONDS_TO_CLEAN_UP = 5.0


class Terminated(KeyboardInterrupt):
    """A signal to end. `descendants` are the processes below this one when it came."""

    def __init__(self, number: int, descendants: list[Any]) -> None:
        super().__init__(signal.Signals(number).name)
        self.number, self.descendants = number, descendants


@contextmanager
def raising_on_termination() -> Iterator[None]:
    """Raise `Terminated` on SIGTERM and SIGHUP, unless they are ignored (nohup) or handled already."""
    latest = -float("inf")

    def handle(number: int, _: object) -> None:
        import psutil

        nonlocal latest
        # `timeout` and closing terminals signal twice, which must not cut the cleaning up short
        if time.monotonic() - latest > _SECONDS_TO_CLEAN_UP:
            latest = time.monotonic()
            raise Terminated(number, psutil.Process().children(recursive=True))

    known = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    in_main = threading.current_thread() is threading.main_thread()
    numbers = [x for x in known if in_main and signal.getsignal(x) == signal.SIG_DFL]
    for number in numbers:
        signal.signal(number, handle)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.SIG_DFL)
