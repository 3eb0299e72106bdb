"""What reducing gives, beside terms."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias, TypedDict

from ._errors import Stopped
from ._lamnf import Term

Data: TypeAlias = "Term | int | str | bytes | Sequence[Data]"
"""What can stand for a term as an argument."""


class Options(TypedDict, total=False):
    """The keyword arguments that say how to reduce."""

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


class Evaluation(NamedTuple):
    """What became of a term, and the β-steps taken."""

    result: Term | Huge | Stopped
    steps: int


class Prefix(NamedTuple):
    """The start of a normal form, with `…` for each subterm not reached. The status is `normal` if it is whole."""

    text: str
    status: str


class Cost(NamedTuple):
    """The steps of a definition with all that it led to, and its own."""

    name: str
    steps: int
    own: int


@dataclass(frozen=True, repr=False)
class Profile:
    """A term's steps by definition. It prints as a short table."""

    status: str
    costs: list[Cost]
    """Heaviest first."""
    stacks: str
    """Folded stacks, for a flame graph."""
    _table: str

    def __repr__(self) -> str:
        return self._table
