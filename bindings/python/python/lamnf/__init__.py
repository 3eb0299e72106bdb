r"""Fast full normal forms of untyped lambda terms.

>>> two = parse(r"\f x. f (f x)")
>>> int(two(two).normalise())
4
"""

import itertools
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Literal

from . import _lamnf
from ._batch import normalise_all
from ._check import check
from ._errors import Mismatch, ReadError, ReadWarning, Stopped
from ._lamnf import Term, closed_terms, encode, family, lam, var
from ._library import Function, Library
from ._results import Chain, Cost, Evaluation, Huge, Prefix, Profile, Step

__all__ = [
    "Chain",
    "Cost",
    "Evaluation",
    "Function",
    "Huge",
    "Library",
    "Mismatch",
    "Prefix",
    "Profile",
    "ReadError",
    "ReadWarning",
    "Step",
    "Stopped",
    "Term",
    "check",
    "closed_terms",
    "encode",
    "family",
    "lam",
    "normalise_all",
    "parse",
    "random_terms",
    "var",
    "verify",
]

# A pickle names the module of its class, and this one will stay.
for _class in (Chain, Cost, Evaluation, Huge, Prefix, Profile, Step):
    _class.__module__ = __name__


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
