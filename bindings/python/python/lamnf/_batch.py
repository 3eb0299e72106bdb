"""Many terms at once, as terms or as text."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, overload

from . import _lamnf
from ._errors import ReadWarning, Stopped
from ._lamnf import Term
from ._results import Huge, Options

if TYPE_CHECKING:
    from typing_extensions import Unpack


def answer_texts(texts: list[str], answer: Callable[[str], _lamnf._Lines]) -> list[str | Exception]:
    """The line or the exception for each text, given a function that answers lines."""
    lines = "\n".join(texts)
    broken = []
    if lines.count("\n") >= len(texts) or "\r" in lines:
        stripped = [text.strip() for text in texts]
        broken = [place for place, text in enumerate(stripped) if "\n" in text or "\r" in text]
        lines = "\n".join("" if "\n" in text or "\r" in text else text for text in stripped)
    output, failures, doubts = answer(lines + "\n" if texts else "")
    results: list[str | Exception] = [*output.split("\n")[:-1]]
    for line, error in failures:
        results[line - 1] = error
    for place in broken:
        results[place] = ValueError("a text of a batch must be one line; use parse for this one")
    for doubt in doubts:
        warnings.warn(ReadWarning(*doubt), stacklevel=3)
    return results


@overload
def normalise_all(
    terms: Iterable[Term], *, jobs: int = 1, **options: Unpack[Options]
) -> list[Term | Huge | Stopped]: ...


@overload
def normalise_all(
    terms: Iterable[str],
    *,
    jobs: int = 1,
    notation: str = "auto",
    to: str = "named",
    prelude: bool = False,
    **options: Unpack[Options],
) -> list[str | Exception]: ...


def normalise_all(terms: Iterable[Any], *, jobs: int = 1, **options: Any) -> list[Any]:
    """The normal form of each term, in order, or the exception that it would raise. `jobs=0` uses every core.

    Terms give terms. Texts of one line each, in `notation`, give texts in the format `to`.
    """
    items = list(terms)
    if items and not isinstance(items[0], str):
        return _lamnf._normalise_terms(items, jobs, options)
    notations, prelude = (options.pop("notation", "auto"), options.pop("to", "named")), options.pop("prelude", False)
    return answer_texts(items, lambda lines: _lamnf._normalise_lines(lines, notations, prelude, jobs, options))
