"""The variables of a model by their names."""

import difflib
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

from ._native import Variable

Nested: TypeAlias = Any
"""One value, or for an array a dictionary of such by index."""


def nested(axes: Sequence[Sequence[object]], items: Iterator[object]) -> Nested:
    """Arranges the items of an array, whose last index varies fastest."""
    if not axes:
        return next(items)
    return {index: nested(axes[1:], items) for index in axes[0]}


def mapped(variables: Nested, function: Callable[[Any], object]) -> Nested:
    if isinstance(variables, dict):
        return {index: mapped(inner, function) for index, inner in variables.items()}
    return function(variables)


def leaves(variables: Nested) -> Iterator[Variable]:
    if isinstance(variables, dict):
        for inner in variables.values():
            yield from leaves(inner)
    else:
        yield variables


class Names(dict[str, Nested]):
    """Each declared name with its variables. One element is found by its name too, such as `start["cut"]`."""

    def __missing__(self, name: str) -> Variable:
        for variable in leaves(self.get(name.partition("[")[0], {})):
            if variable.name == name:
                return variable
        near = difflib.get_close_matches(name, self, n=1)
        raise KeyError(f"the model has no variable `{name}`" + (f"; did you mean `{near[0]}`?" if near else ""))

    def resolve(self, key: object) -> Nested:
        """The variables of a name. Anything else stands for itself."""
        return self[key] if isinstance(key, str) else key
