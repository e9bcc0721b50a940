"""What is asked of a solve, and what it gives."""

from collections.abc import Callable, Iterable
from datetime import timedelta
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypedDict

from . import _native
from ._answers import Amount, Conflict, Range, Refusal, Relaxation, Svg, Table, Why, preformatted
from ._data import number
from ._errors import InputError, error_for
from ._names import Names, Nested, leaves, mapped
from ._native import Expression, Variable


class Options(TypedDict, total=False):
    """The keyword arguments of `solve`. Each is the flag of `mcsp run` that has its name."""

    search: bool
    time_limit: float | timedelta | None
    gap: float | Fraction | None
    ranges: bool
    why: str | Variable | Iterable[str | Variable]
    prices: bool
    relax: str | Iterable[str]
    certificate: bool
    engine: Literal["auto", "lift", "elimination"]


def labels(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def native_options(options: Options, names: Callable[[], Names]) -> _native.Options:
    if unknown := options.keys() - Options.__annotations__.keys():
        raise TypeError(f"`solve` has no option `{min(unknown)}`; it has {', '.join(Options.__annotations__)}")
    time_limit, why, relax = options.get("time_limit"), options.get("why", ()), options.get("relax", ())
    gap = number(options.get("gap"))
    if options.get("gap") is not None and (gap is None or gap < 0):
        raise InputError("the gap is a share, such as 0.01")
    asked = [why] if isinstance(why, str | Variable | dict) else why
    return _native.Options(
        search=options.get("search", False),
        time_limit=time_limit.total_seconds() if isinstance(time_limit, timedelta) else time_limit,
        gap=gap,
        ranges=options.get("ranges", False),
        why=[variable for key in asked for variable in leaves(names().resolve(key))],
        prices=options.get("prices", False),
        relax=labels(relax),
        certificate=options.get("certificate", False),
        engine=options.get("engine", "auto"),
    )


def as_declared(term: object, value: Fraction | None) -> Fraction | bool:
    """A Boolean variable's value is a `bool`."""
    if value is None:
        raise KeyError("this has a variable of another model, or one that was declared after solving")
    return value > 0 if isinstance(term, Variable) and term.boolean else value


class Result:
    """How a solve has ended. `result[name]` and `result[term]` give values, or raise if there are none."""

    def __init__(self, solution: _native.Solution | None, obstacle: Conflict | Refusal | str | None, names: Callable[[], Names]) -> None:
        self._found = solution
        self._obstacle = obstacle
        self._names = names
        self.conflict = obstacle if isinstance(obstacle, Conflict) else None
        self.refusal = obstacle if isinstance(obstacle, Refusal) else None
        self.reason = obstacle if isinstance(obstacle, str) else None
        """The limit that has left the status "unknown"."""

    @property
    def status(self) -> Literal["sat", "unsat", "not-median-closed", "unknown"]:
        """As in the JSON of `mcsp run`. With "unknown" there may still be a best solution so far."""
        if self.conflict is not None:
            return "unsat"
        if self.refusal is not None:
            return "not-median-closed"
        return "sat" if self.reason is None else "unknown"

    def __bool__(self) -> bool:
        """Whether there are values."""
        return self._found is not None

    @property
    def _solution(self) -> _native.Solution:
        if self._found is None:
            raise error_for(self._obstacle)
        return self._found

    def __getitem__(self, key: str | Expression | dict[Any, Any]) -> Nested:
        """The value of a term or a variable, or of an array nested by index."""
        solution = self._solution
        return mapped(self._names().resolve(key), lambda term: as_declared(term, solution.value(term)))

    @cached_property
    def values(self) -> dict[str, Nested]:
        """Of all variables, by name."""
        solution = self._solution
        known = (name for name, variables in self._names().items() if all(solution.value(x) is not None for x in leaves(variables)))
        return {name: self[name] for name in known}

    @property
    def objectives(self) -> list[Fraction | float]:
        """The optima in order. One that is unbounded is an infinite float, and one that is not known is the value reached."""
        return [] if self._found is None else self._found.objectives()

    @property
    def objective(self) -> Fraction | float | None:
        """The first of `objectives`, if there is one."""
        return next(iter(self.objectives), None)

    @property
    def optimal(self) -> bool:
        """Whether the values are proved to attain all optima."""
        return self._found is not None and self._found.is_optimal()

    @property
    def bound(self) -> Fraction | None:
        """Where search has not run to its end: a value of the objective that no solution betters."""
        return None if self._found is None else self._found.bound()

    def range(self, key: str | Variable | dict[Any, Any]) -> Range | Nested:
        """How far a variable reaches over all solutions, or each of an array. It needs `solve(ranges=True)`."""
        return self._asked(key, self._solution.range, "ranges=True")

    def why(self, key: str | Variable | dict[Any, Any]) -> Why | Nested:
        """The reasons for a variable's bounds. It needs `solve(why=...)`."""
        return self._asked(key, self._solution.why, "why=...")

    def _asked(self, key: object, answer: Callable[[Variable], object], option: str) -> Nested:
        def checked(variable: Variable) -> object:
            found = answer(variable)
            if found is None:
                raise InputError(f"that is known of `{variable.name}` only after `solve({option})`")
            return found

        return mapped(self._names().resolve(key), checked)

    @property
    def prices(self) -> list[Amount] | None:
        """After `solve(prices=True)`: what one more unit of room in each binding constraint is worth."""
        return self._solution.prices()

    @property
    def relaxation(self) -> Relaxation | None:
        """After `solve(relax=...)`: how far the constraints have given way."""
        return self._solution.relaxation()

    @property
    def certificate(self) -> str | None:
        """After `solve(certificate=True)`: the proof of the solution, the optimum or the conflict, as JSON."""
        if self.conflict is not None:
            return self.conflict.certificate
        return None if self._found is None else self._found.certificate()

    @cached_property
    def tables(self) -> dict[str, Table]:
        """Those of the model's `output` statements, by name."""
        return {table.name: table for table in self._solution.tables()}

    def table(self, name: str | None = None) -> Table:
        """The output table of a name, or else the first."""
        for table in self.tables.values():
            if name in (None, table.name):
                return table
        if not self.tables:
            raise KeyError("there is no output table")
        raise KeyError(f"there is no output table {name!r}, but there are {', '.join(map(repr, self.tables))}")

    def frame(self, name: str | None = None, *, exact: bool = True) -> Any:
        """An output table as a pandas frame."""
        return self.table(name).to_frame(exact=exact)

    def gantt(self, name: str | None = None) -> Svg:
        """The Gantt chart of an output table."""
        return self.table(name).gantt()

    def __str__(self) -> str:
        return str(self._obstacle) if self._found is None else self._found.text()

    def __repr__(self) -> str:
        objective = "" if self.objective is None else f", objective {self.objective}"
        return f"<mcsp.Result: {self.status}{objective}>"

    def _repr_html_(self) -> str:
        return preformatted(self)
