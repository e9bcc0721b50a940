"""The incremental solver."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from . import _native
from ._answers import Range
from ._errors import InputError, error_for
from ._library import Module
from ._model import Model
from ._names import Names, Nested, mapped
from ._native import Variable
from ._result import Options, Result, as_declared, native_options

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._native import _Truth


class Solver:
    """Keeps a solution of a model while constraints come and go. It works on a copy, and is for one thread at a time.

    It always has a solution. A model that has none raises `NoSolution`, and so does a constraint that would leave none.
    """

    def __init__(self, model: Model) -> None:
        solver, obstacle = _native.Solver.start(model._native)
        if solver is None:
            raise error_for(obstacle)
        self._native = solver
        self._known = Names(model._names())

    def variable(self, name: str) -> Variable:
        """Declares a rational variable. It outlives any `pop`."""
        if name in self._known:
            raise InputError(f"`{name}` is declared twice")
        variable = self._native.variable(name)
        self._known[name] = variable
        return variable

    def use(self, module: str) -> Module:
        """A module of the standard library, for constraints that are added to this solver."""
        return Module(self._native.apply, module)

    def add(self, condition: _Truth, label: str = "") -> None:
        """Adds a constraint. If that raises, the solver is as it was."""
        obstacle = self._native.add(condition, label)
        if obstacle is not None:
            raise error_for(obstacle)

    def push(self) -> None:
        """Opens a level."""
        self._native.push()

    def pop(self) -> None:
        """Takes back the constraints of the latest level."""
        if not self._native.pop():
            raise InputError("`pop` has no `push` before it")

    @contextmanager
    def level(self) -> Iterator[None]:
        """Takes back, at the end of a `with` block, the constraints that were added in it."""
        self.push()
        try:
            yield
        finally:
            self.pop()

    def __getitem__(self, key: str | Variable | dict[Any, Any]) -> Nested:
        """The value of a variable in the solution that is kept, which need not be optimal; or of an array."""
        return mapped(self._known.resolve(key), lambda variable: as_declared(variable, self._native.value(variable)))

    def range(self, key: str | Variable | dict[Any, Any]) -> Range | Nested:
        """How far a variable reaches over all solutions, or each of an array."""
        return mapped(self._known.resolve(key), self._native.range)

    def solve(self, **options: Unpack[Options]) -> Result:
        """As `Model.solve`, with the constraints that have been added. It starts from the solution that is kept."""
        solution, obstacle = self._native.solve(native_options(options, lambda: self._known))
        return Result(solution, obstacle, lambda: self._known)
