"""Definitions, and many questions about them."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin

from . import _lamnf
from ._batch import answer_texts
from ._errors import ReadWarning, Stopped
from ._lamnf import Term
from ._results import Cost, Data, Evaluation, Huge, Options, Prefix, Profile

if TYPE_CHECKING:
    from typing_extensions import Unpack


class Library(Mapping[str, "Function"]):
    """Definitions whose code is kept from one question to the next. It maps each name to a `Function`.

    A question is a text or a `Term`, and any arguments. These may be terms, booleans, integers, strings or lists, which are
    encoded with the library's numerals, `cons` and `nil`. Threads take turns at one library.
    """

    def __init__(
        self,
        text: str | None = None,
        *,
        prelude: bool = False,
        numerals: Literal["church", "scott"] = "church",
        any_order: bool = False,
        strict: bool = False,
        keep_values: bool = False,
    ) -> None:
        self._core = _lamnf._Library(prelude, numerals, any_order, strict, keep_values)
        self._lock = threading.RLock()
        self._numerals = numerals
        if text is not None:
            self._load(text.encode())

    def _load(self, text: bytes) -> Library:
        with self._lock:
            doubts = self._core.load(text)
        for doubt in doubts:
            warnings.warn(ReadWarning(*doubt), stacklevel=3)
        return self

    def define(self, text: str) -> Library:
        """Adds the definitions of a text, and gives the library."""
        return self._load(text.encode())

    def load(self, path: str | os.PathLike[str]) -> Library:
        """Adds the definitions of a file, and gives the library."""
        return self._load(Path(path).read_bytes())

    def __iter__(self) -> Iterator[str]:
        with self._lock:
            return reversed(self._core.names())

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, name: str) -> Function:
        if name not in iter(self):
            raise KeyError(name)
        return Function(self, name)

    def _question(self, function: str | Term, arguments: tuple[Data, ...]) -> _lamnf._Question:
        for doubt in self._core.doubts(function) if isinstance(function, str) else []:
            warnings.warn(ReadWarning(*doubt), stacklevel=3)
        return function, arguments

    def term(self, function: str | Term, *arguments: Data) -> Term:
        """A question as a term, which is not reduced."""
        with self._lock:
            return self._core.term(self._question(function, arguments))

    def evaluate(self, function: str | Term, *arguments: Data, **options: Unpack[Options]) -> Evaluation:
        """The `result` of `normalise`, or the `Stopped` that it would raise, and the `steps` taken."""
        with self._lock:
            return Evaluation(*self._core.evaluate(self._question(function, arguments), options))

    def normalise(self, function: str | Term, *arguments: Data, **options: Unpack[Options]) -> Term | Huge:
        """The normal form of a question. It raises `Stopped` at a limit."""
        with self._lock:
            result, _ = self._core.evaluate(self._question(function, arguments), options)
        if isinstance(result, Stopped):
            raise result
        return result

    def normalise_all(
        self, texts: Iterable[str], *, to: str = "pretty", jobs: int = 1, **options: Unpack[Options]
    ) -> list[str | Exception]:
        """The normal form of each text of one line, in the format `to`, or the exception that it would raise."""
        with self._lock:
            return answer_texts(list(texts), lambda lines: self._core.lines(lines, to, jobs, options))

    def prefix(
        self, function: str | Term, *arguments: Data, nodes: int = 200, to: str = "pretty", **options: Unpack[Options]
    ) -> Prefix:
        """About the first `nodes` nodes of a normal form, which may be endless or out of reach."""
        with self._lock:
            return Prefix(*self._core.prefix(self._question(function, arguments), nodes, to, options))

    def profile(self, function: str | Term, *arguments: Data, **options: Unpack[Options]) -> Profile:
        """The steps of a question by definition, whether or not it finishes."""
        with self._lock:
            status, costs, stacks, table = self._core.profile(self._question(function, arguments), options)
        return Profile(status, [Cost(*cost) for cost in costs], stacks, table)

    def pretty(self, term: Term | Huge) -> str:
        """A term with its numbers, lists, constructors and definitions folded back."""
        with self._lock:
            return (
                self._core.pretty_normal(term.source) if isinstance(term, Huge) else self._core.format(term, "pretty")
            )

    def decode(self, term: Term | Huge, kind: Any) -> Any:
        """A normal form as a value of this kind: `int`, `bool`, `str`, `bytes`, `Term`, or a list such as `list[int]`."""
        if kind is int and (isinstance(term, Huge) or self._numerals == "church"):
            return int(term)
        if isinstance(term, Huge):
            raise ValueError("the result is too large to build")  # noqa: TRY004
        if kind is Term or kind is bool:
            return term if kind is Term else term.to_bool()
        with self._lock:
            if kind is int:
                return int(self._core.format(term, "scott"))
            if kind is str or kind is bytes:
                return self._core.text(term).decode() if kind is str else self._core.text(term)
            if (get_origin(kind) or kind) is list:
                return [self.decode(item, (*get_args(kind), Term)[0]) for item in self._core.items(term)]
        raise TypeError(f"{kind!r} is no kind of data")


@dataclass(frozen=True)
class Function:
    """A name of a library. Calling it gives the normal form of its application."""

    library: Library
    name: str

    def __call__(self, *arguments: Data, **options: Unpack[Options]) -> Term | Huge:
        return self.library.normalise(self.name, *arguments, **options)

    @property
    def term(self) -> Term:
        """Its definition."""
        return self.library.term(self.name)
