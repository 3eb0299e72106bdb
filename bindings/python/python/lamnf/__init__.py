r"""Fast full normal forms of untyped lambda terms.

>>> two = parse(r"\f x. f (f x)")
>>> int(two(two).normalise())
4
"""

import itertools
import math
import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

from . import _lamnf
from ._errors import Mismatch, ReadError, ReadWarning, Stopped
from ._lamnf import Term, closed_terms, family, lam, normalise_all, var

__all__ = [
    "Chain",
    "Huge",
    "Mismatch",
    "ReadError",
    "ReadWarning",
    "Step",
    "Stopped",
    "Term",
    "check",
    "closed_terms",
    "family",
    "lam",
    "normalise_all",
    "parse",
    "random_terms",
    "var",
    "verify",
]


@dataclass(frozen=True, eq=False)
class Huge:
    """A normal form that is too large to build. A numeral has its `int`."""

    source: Term
    """The term that gave it, which can stand for it in another."""
    size: int
    bits: int | None
    _number: int | None
    _eta: bool

    def __int__(self) -> int:
        if self._number is None:
            raise ValueError("the result is not a Church numeral")
        return self._number

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Huge):
            return NotImplemented
        # η only makes a term smaller, so with equal sizes it hides no difference.
        return self.size == other.size and self.source.equals(other.source, eta=self._eta or other._eta)

    def __hash__(self) -> int:
        return hash(self.size)

    def __repr__(self) -> str:
        return f"<Huge of about 10^{math.log10(self.size):.0f} nodes>"


class Step(NamedTuple):
    """A line of a trace."""

    number: int
    rule: str | None
    """That of the step just taken, such as `ζ ξ₁ β`."""
    term: Term
    repeats: int | None
    """An earlier step with the same term."""


class Chain(NamedTuple):
    """A chain of equational reasoning, with the reason if it is not valid."""

    name: str
    verdict: Literal["valid", "invalid", "undecided"]
    reason: str | None


def parse(
    text: str,
    notation: str = "auto",
    *,
    prelude: bool = False,
    definitions: Mapping[str, Term] | None = None,
    numerals: Literal["church", "scott"] = "church",
    strict: bool = False,
) -> Term:
    """Reads one term, after any definitions, in any notation or dialect.

    A doubt is a `ReadWarning`, or if `strict` a `ReadError`.
    """
    settings, given = (prelude, numerals, strict), list(definitions.items()) if definitions else []
    try:
        term, doubts = _lamnf._read(text, notation, settings, given, None)
    except ReadError as error:
        if not re.search(r"[\a\b\f\v]|[\t\n\r][\w ]*\.", text) or "\\" in text or "λ" in text:
            raise
        advice = r"; if Python has read a \ as an escape, put r before the string"
        raise ReadError(error.args[0] + advice, *error.args[1:]) from None
    except Stopped:
        term, doubts = _lamnf._read(text, notation, settings, given, 2**20)
        doubts.append(("a numeral is too large to build, so it is read as a short term that reduces to it", 0, 0, None))
        if strict:
            raise ReadError(*doubts[-1]) from None
    for doubt in doubts:
        warnings.warn(ReadWarning(*doubt), stacklevel=2)
    return term


def verify(text: str, *, prelude: bool = False) -> list[Chain]:
    """Checks each chain of a text in the format of the Elsa proof checker."""
    chains = []
    for name, verdict, reason, doubts in _lamnf._verify(text, prelude):
        chains.append(Chain(name, verdict, reason))
        for doubt in doubts:
            warnings.warn(ReadWarning(*doubt), stacklevel=2)
    return chains


def random_terms(seed: int = 0, size: int = 200, *, closed: bool = False, normalising: bool = False) -> Iterator[Term]:
    """An endless series of terms of about `size` nodes, which favour what makes reduction hard."""
    return (_lamnf._random_term(number, (seed % 2**64, size, closed, normalising)) for number in itertools.count())


def check(normalise: Callable[[str], str], samples: int = 2000, *, seed: int = 0, closed: bool = False) -> int:
    r"""Tries a normaliser on generated terms, and gives how many it was offered: those that normal order finishes soon.

    It gets text such as `\x. \x'. x (f x')`, and gives the normal form with names or with indices from 0. A wrong
    answer or an exception is shrunk to a small term, and raised as a `Mismatch`.
    """

    def answer(text: str) -> str:
        try:
            return str(normalise(text))
        except Exception as error:  # noqa: BLE001
            return f"an exception: {error!r}"

    return sum(_lamnf._check(answer, ((seed << 32) + number) % 2**64, closed) for number in range(samples))
