"""Trying another normaliser on generated terms."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal

from . import _lamnf


class _Late(BaseException):
    """It passes any `except Exception` of the normaliser."""


@contextmanager
def _alarm(seconds: float | None) -> Iterator[None]:
    """Raises `_Late` in a block that takes too long."""

    def ring(*_: object) -> None:
        raise _Late

    if seconds is None:
        yield
        return
    handler = signal.signal(signal.SIGALRM, ring)
    timer = signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)


def check(
    normalise: Callable[[str], str],
    samples: int = 2000,
    *,
    seed: int = 0,
    closed: bool = False,
    names: Literal["any", "plain", "letters"] = "any",
    expect: str | None = None,
    timeout: float | None = None,
) -> int:
    r"""Tries a normaliser on generated terms, and gives how many it was offered: those that normal order finishes soon.

    It gets text such as `\x. \x'. x (f x')`, and gives the normal form in the notation `expect`: by default with names or
    with indices from 0. A wrong answer or an exception is shrunk to a small term, and raised as a `Mismatch`.

    A term that takes over five seconds is named on standard error. One that takes over `timeout` seconds is named in a
    `TimeoutError`; that needs the main thread, and a system other than Windows.
    """
    if timeout is not None and not hasattr(signal, "setitimer"):
        raise ValueError("this system has no timer that can interrupt a normaliser")

    def answer(text: str) -> str:
        try:
            with _alarm(timeout):
                try:
                    return str(normalise(text))
                except Exception as error:  # noqa: BLE001
                    return f"an exception: {error!r}"
        except _Late:
            raise TimeoutError(f"the normaliser took over {timeout} s on {text}") from None

    wording = (closed, names, expect)
    return sum(_lamnf._check(answer, ((seed << 32) + number) % 2**64, wording) for number in range(samples))
