"""What solving and checking give, as plain data. The native module makes these."""

from __future__ import annotations

import html
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from ._native import RefusalHandle, TableHandle


def preformatted(text: object) -> str:
    return f"<pre>{html.escape(str(text))}</pre>"


class Svg(str):
    """A picture. It shows itself in a notebook."""

    def _repr_svg_(self) -> str:
        return str(self)

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_text(self, encoding="utf-8")


@dataclass(frozen=True)
class Range:
    """How far a variable reaches. There may be holes between the ends, and an end that is absent is an infinite float.

    It unpacks as `low, high`.
    """

    low: Fraction | float
    high: Fraction | float
    low_attained: bool
    high_attained: bool

    def __iter__(self) -> Iterator[Fraction | float]:
        return iter((self.low, self.high))


@dataclass(frozen=True)
class Constraint:
    """One constraint of a model."""

    label: str | None
    domain_of: str | None
    """The name of the variable, if this is its declared domain."""
    bindings: list[tuple[str, str]]
    """The variables of the loops around it, with their values."""
    location: tuple[str, int] | None
    """The file and the line."""
    title: str = field(repr=False)

    def __str__(self) -> str:
        return self.title


@dataclass(frozen=True)
class Step:
    """Some constraints, and the bound that they put on a variable. The contradiction has no variable."""

    constraints: list[Constraint]
    variable: str | None
    range: Range | None


@dataclass(frozen=True)
class Explanation:
    """A chain of reasons, as data and in words."""

    steps: list[Step]
    sentences: list[str]

    def __str__(self) -> str:
        return "\n".join(self.sentences)

    def _repr_html_(self) -> str:
        return preformatted(self)


@dataclass(frozen=True)
class Conflict:
    """Constraints that cannot all hold. It iterates over them, and prints as `mcsp run` explains it."""

    constraints: list[Constraint]
    minimal: bool
    explanation: Explanation = field(repr=False)
    certificate: str | None = field(repr=False)
    text: str = field(repr=False)

    def __iter__(self) -> Iterator[Constraint]:
        return iter(self.constraints)

    def __len__(self) -> int:
        return len(self.constraints)

    def __getitem__(self, place: int) -> Constraint:
        return self.constraints[place]

    def __str__(self) -> str:
        return self.text

    def _repr_html_(self) -> str:
        return preformatted(self)


@dataclass(frozen=True)
class Why:
    """A variable's range, with the reasons for its ends."""

    range: Range
    low: Explanation | None
    high: Explanation | None

    def __str__(self) -> str:
        return "\n\n".join(str(chain) for chain in (self.low, self.high) if chain is not None)

    def _repr_html_(self) -> str:
        return preformatted(self)


class Amount(NamedTuple):
    """A constraint with its price, or with how far it gives way."""

    constraint: Constraint
    amount: Fraction


@dataclass(frozen=True)
class Relaxation:
    """The least total by which constraints have to give way, and each one's share."""

    total: Fraction
    attained: bool
    shares: list[Amount]


@dataclass(frozen=True)
class Witness:
    """Three tuples of a relation whose median is outside it."""

    tuples: list[list[Fraction]]
    median: list[Fraction]


@dataclass(frozen=True)
class Verdict:
    """Whether a relation is median-closed, which is also its truth value."""

    median_closed: bool
    bends: int | None
    witness: Witness | None

    def __bool__(self) -> bool:
        return self.median_closed


@dataclass(frozen=True)
class Refusal:
    """A constraint that is outside the class; or without one, an objective."""

    constraint: Constraint | None
    variables: list[str]
    witness: Witness | None
    text: str
    _handle: RefusalHandle = field(repr=False, compare=False)

    def __str__(self) -> str:
        return f"{self.text}; `Model.solve(search=True)` solves such a model"

    def gadget(self) -> str | None:
        """The constraint's NP-hardness gadget, as a model."""
        return self._handle.gadget()

    def plot(self) -> Svg | None:
        """A picture of the constraint and its witness."""
        picture = self._handle.plot()
        return None if picture is None else Svg(picture)


@dataclass(frozen=True)
class Classification:
    """What `mcsp check` finds. Its truth value is `tractable`."""

    tractable: bool
    relations: dict[str, Verdict]
    refusals: list[Refusal]
    objectives: list[str]
    """The kind of each: "level", "aligned", "convex", "conditional" or "search"."""
    notes: list[str]

    def __bool__(self) -> bool:
        return self.tractable


class Verification(NamedTuple):
    """What the checker says of a certificate. Its truth value is `accepted`."""

    accepted: bool
    reason: str

    def __bool__(self) -> bool:
        return self.accepted


@dataclass(frozen=True)
class Table:
    """What an `output` statement gives. It iterates over its rows, each as a dictionary."""

    name: str
    columns: list[str]
    rows: list[list[Any]] = field(repr=False)
    _handle: TableHandle = field(repr=False, compare=False)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (dict(zip(self.columns, row, strict=True)) for row in self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def __str__(self) -> str:
        return self._handle.text()

    def _repr_html_(self) -> str:
        return preformatted(self)

    def to_frame(self, *, exact: bool = True) -> Any:
        """A pandas frame. A number that is not whole stays a `Fraction`, or without `exact` becomes a float."""
        import pandas

        rows = [[float(cell) if isinstance(cell, Fraction) and not exact else cell for cell in row] for row in self.rows]
        return pandas.DataFrame(rows, columns=self.columns)

    def gantt(self) -> Svg:
        """Its Gantt chart. It needs the columns `start` and `finish`."""
        return Svg(self._handle.gantt())
