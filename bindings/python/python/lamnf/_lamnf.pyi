from collections.abc import Callable, Iterable, Iterator
from typing import Literal, TypeAlias, TypedDict, final

from typing_extensions import Unpack

from . import Huge, Step
from ._errors import Stopped

__all__ = [
    "Term",
    "_check",
    "_random_term",
    "_read",
    "_verify",
    "closed_terms",
    "family",
    "lam",
    "normalise_all",
    "var",
]

_Placed: TypeAlias = tuple[str, int, int, str | None]

class _Options(TypedDict, total=False):
    gas: float | None
    max_size: float | None
    max_memory: float | None
    timeout: float | None
    eta: bool
    prove: bool
    powers: bool
    native: bool
    form: Literal["normal", "head", "weak"]
    engine: Literal["graph", "reference"]

@final
class Term:
    def __call__(self, *arguments: Term) -> Term: ...
    def __int__(self) -> int: ...
    @property
    def size(self) -> int: ...
    @property
    def bits(self) -> int | None: ...
    @property
    def parts(self) -> int | str | tuple[Term] | tuple[Term, Term]: ...
    def format(self, notation: str = "named") -> str: ...
    def to_bool(self) -> bool: ...
    def to_list(self) -> list[Term]: ...
    def diagram(self, max_size: int = 10_000) -> str: ...
    def _repr_svg_(self) -> str | None: ...
    def normalise(self, **options: Unpack[_Options]) -> Term | Huge: ...
    def equals(
        self, other: Term, up_to: Literal["alpha", "beta", "beta-eta"] = "beta", **options: Unpack[_Options]
    ) -> bool: ...
    def trace(self, strategy: str = "normal", *, eta: bool = False, gas: int = 1_000_000) -> Iterator[Step]: ...

def var(variable: int | str) -> Term: ...
def lam(body: Term) -> Term: ...
def normalise_all(
    terms: Iterable[Term], *, jobs: int = 1, **options: Unpack[_Options]
) -> list[Term | Huge | Stopped]: ...
def closed_terms(bits: int) -> Iterator[Term]: ...
def family(name: str, size: int) -> list[Term]: ...
def _read(
    text: str,
    notation: str,
    settings: tuple[bool, str, bool],
    definitions: list[tuple[str, Term]],
    largest_numeral: int | None,
) -> tuple[Term, list[_Placed]]: ...
def _verify(
    text: str, prelude: bool
) -> list[tuple[str, Literal["valid", "invalid", "undecided"], str | None, list[_Placed]]]: ...
def _random_term(number: int, settings: tuple[int, int, bool, bool]) -> Term: ...
def _check(normalise: Callable[[str], str], seed: int, closed: bool) -> bool: ...
