"""An exact solver for median-closed constraints over the rationals: time lags with calendars, travel, tariffs and 2-SAT.

>>> import mcsp
>>> model = mcsp.Model()
>>> a, b = model.variable("a", low=0.5), model.variable("b")
>>> model.add(b - a >= 3, "lag")
>>> model.minimize(b)
>>> model.solve()[b]
Fraction(7, 2)
"""

from ._answers import (
    Amount,
    Classification,
    Conflict,
    Constraint,
    Explanation,
    Range,
    Refusal,
    Relaxation,
    Step,
    Svg,
    Table,
    Verdict,
    Verification,
    Why,
    Witness,
)
from ._data import to_datetime
from ._errors import Error, InputError, LimitError, NoSolution
from ._model import Model, load, loads
from ._native import VERSION, Condition, Expression, Variable, all_of, any_of, maximum, minimum, where
from ._result import Result
from ._solver import Solver

__version__: str = VERSION

__all__ = [
    "Amount",
    "Classification",
    "Condition",
    "Conflict",
    "Constraint",
    "Error",
    "Explanation",
    "Expression",
    "InputError",
    "LimitError",
    "Model",
    "NoSolution",
    "Range",
    "Refusal",
    "Relaxation",
    "Result",
    "Solver",
    "Step",
    "Svg",
    "Table",
    "Variable",
    "Verdict",
    "Verification",
    "Why",
    "Witness",
    "all_of",
    "any_of",
    "load",
    "loads",
    "maximum",
    "minimum",
    "to_datetime",
    "where",
]
