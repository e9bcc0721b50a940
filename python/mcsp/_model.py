"""Models, loaded or built in code."""

from __future__ import annotations

import json
import math
import os
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeVar, overload

from . import _native
from ._answers import Classification, Svg, Verdict, Verification
from ._data import number, plain
from ._errors import InputError
from ._library import Module
from ._names import Names, Nested, nested
from ._native import Variable
from ._result import Options, Result, labels, native_options

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from ._native import _Number, _Term, _Truth

Index = TypeVar("Index", bound=Hashable)


def _subscript(index: object) -> str:
    """As the modelling language writes an index."""
    if isinstance(index, tuple):
        return ",".join(map(_subscript, index))
    return json.dumps(index, ensure_ascii=False) if isinstance(index, str) else str(index)


def _bound(given: _Number | None, infinity: float) -> Fraction | int | None:
    """A bound exactly, or `None` if it bounds nothing."""
    if given is None or isinstance(given, int):
        return given
    exact = None if given == infinity else number(given)
    if exact is None and given != infinity:
        raise TypeError(f"a bound is a number, not {type(given).__name__}")
    return exact


class Model:
    """Variables, constraints and objectives. `model[name]` gives a variable, or an array nested by index."""

    def __init__(self) -> None:
        self._native = _native.Model()
        self._known: Names | None = None

    def _names(self) -> Names:
        """A model that was read makes objects of its variables only once one is needed."""
        if self._known is None:
            self._known = Names((name, nested(axes, iter(variables))) for name, (axes, variables) in self._native.arrays())
        return self._known

    def __getitem__(self, name: str) -> Nested:
        return self._names()[name]

    def copy(self) -> Model:
        """A model that grows apart from this one, and accepts the variables that there are now."""
        other = Model()
        other._native = self._native.copy()
        other._known = Names(self._names())
        return other

    __copy__ = copy

    def __deepcopy__(self, _: object) -> Model:
        return self.copy()

    @property
    def notes(self) -> list[str]:
        """What was left out of the data, or is doubtful in it."""
        return self._native.notes()

    def _vacant(self, name: str) -> str:
        if name in self._names():
            raise InputError(f"`{name}` is declared twice")
        return name

    def _bounded(self, name: str, low: _Number | None, high: _Number | None) -> Variable:
        low, high = _bound(low, -math.inf), _bound(high, math.inf)
        variable = self._native.variable(name)
        if low is not None:
            self._native.add(variable >= low, f"the lower bound of {name}")
        if high is not None:
            self._native.add(variable <= high, f"the upper bound of {name}")
        return variable

    def variable(self, name: str, low: _Number | None = None, high: _Number | None = None) -> Variable:
        """Declares a rational variable."""
        return self._known_as(name, self._bounded(self._vacant(name), low, high))

    def integer(self, name: str, low: int | None = None, high: int | None = None) -> Variable:
        """Declares an integer variable."""
        return self._known_as(name, self._native.integer(self._vacant(name), low, high))

    def boolean(self, name: str) -> Variable:
        """Declares a Boolean variable. It is a condition, and in a term it is 0 or 1."""
        return self._known_as(name, self._native.boolean(self._vacant(name)))

    def _known_as(self, name: str, variable: Variable) -> Variable:
        self._names()[name] = variable
        return variable

    def variables(
        self, name: str, indices: Iterable[Index], low: _Number | None = None, high: _Number | None = None
    ) -> dict[Index, Variable]:
        """Declares an array: a rational variable for each index."""
        self._vacant(name)
        array = {index: self._bounded(f"{name}[{_subscript(index)}]", low, high) for index in indices}
        self._names()[name] = array
        return dict(array)

    def add(self, condition: _Truth, label: str = "") -> None:
        """Adds a constraint. Conflicts, prices and `relax` know it by its label."""
        self._native.add(condition, label)

    def minimize(self, term: _Term) -> None:
        """Adds an objective, after those that the model has."""
        self._native.minimize(term)

    def maximize(self, term: _Term) -> None:
        """Adds an objective, after those that the model has."""
        self._native.maximize(term)

    def use(self, module: str) -> Module:
        """A module of the standard library, whose relations and functions take this model's variables."""
        return Module(self._native.apply, module)

    def solve(self, **options: Unpack[Options]) -> Result:
        """Solves the model as `mcsp run` does, with the options `search`, `time_limit` (in seconds), `gap`, `ranges`, `why`,
        `prices`, `relax`, `certificate` and `engine`."""
        solution, obstacle = self._native.solve(native_options(options, self._names))
        return Result(solution, obstacle, self._names)

    @overload
    def check(self) -> Classification: ...
    @overload
    def check(self, relation: str) -> Verdict: ...
    def check(self, relation: str | None = None) -> Classification | Verdict:
        """Judges the whole model as `mcsp check` does, or one of its relations."""
        return self._native.classify() if relation is None else self._native.check(relation)

    def gadget(self, name: str) -> str:
        """The NP-hardness gadget of a relation or a labelled constraint, as a model."""
        return self._native.gadget(name)

    def plot(self, name: str) -> Svg:
        """A picture of a relation or a labelled constraint."""
        return Svg(self._native.plot(name))

    def verify(self, certificate: str, relax: str | Iterable[str] = ()) -> Verification:
        """Checks a certificate against the model, as `mcsp verify` does. `relax` is as it was for the solve."""
        return Verification(*self._native.verify(certificate, labels(relax)))

    def to_smtlib(self) -> str:
        """The model as an SMT-LIB script."""
        return self._native.to_smtlib()

    def to_lp(self) -> str:
        """The model in the LP format, if it is a linear programme."""
        return self._native.to_lp()


def _read(path: str | os.PathLike[str], text: str | None, files: Iterable[str | os.PathLike[str]], params: dict[str, Any]) -> Model:
    named_files = [(param, value) for param, value in params.items() if isinstance(value, os.PathLike)]
    values = {param: plain(value, param) for param, value in params.items() if not isinstance(value, os.PathLike)}
    model = Model()
    model._native = _native.Model.read(path, text, [*((None, file) for file in files), *named_files], values)
    return model


def load(path: str | os.PathLike[str], /, *files: str | os.PathLike[str], **params: Any) -> Model:
    """Reads a `.mcsp`, `.smt2` or `.cnf` file.

    Further paths are data files, as `--data FILE` takes them. Each keyword gives one param its value, or with a `Path` its file.
    """
    return _read(path, None, files, params)


def loads(text: str, /, *files: str | os.PathLike[str], **params: Any) -> Model:
    """As `load`, from the text of a model."""
    return _read("", text, files, params)
