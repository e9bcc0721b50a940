"""The standard library on Python's variables: `model.use("temporal").works[3, shifts](start, finish)`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

from ._data import is_frame, plain
from ._native import Condition, Expression

Apply: TypeAlias = Callable[[str, str, list[object], list[object]], Any]


def _argument(value: object, name: str) -> object:
    """An array of variables is passed as the list of them, as it is in a model."""
    if isinstance(value, Expression | Condition):
        return value
    if isinstance(value, Mapping) and any(isinstance(item, Expression) for item in value.values()):
        value = value.values()
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping) and not is_frame(value):
        return [_argument(item, name) for item in value]
    return plain(value, name)


@dataclass(frozen=True)
class Definition:
    """A relation or a function. It takes its constants in square brackets, and then its arguments."""

    apply: Apply
    module: str
    name: str
    constants: tuple[object, ...] = ()

    def __getitem__(self, constants: object) -> "Definition":
        given = constants if isinstance(constants, tuple) else (constants,)
        return replace(self, constants=tuple(plain(constant, f"a constant of `{self.name}`") for constant in given))

    def __call__(self, *arguments: object) -> Any:
        given = [_argument(argument, f"an argument of `{self.name}`") for argument in arguments]
        return self.apply(self.module, self.name, list(self.constants), given)


class Module:
    """One module of the library. Its attributes are the definitions that `mcsp doc` lists."""

    def __init__(self, apply: Apply, name: str) -> None:
        self._apply = apply
        self._name = name

    def __getattr__(self, name: str) -> Definition:
        if name.startswith("_"):
            raise AttributeError(name)
        return Definition(self._apply, self._name, name)
