"""From the many kinds of data that Python has to the few that the native module reads.

NumPy and pandas are never imported here: if they have not been loaded, no value can be theirs.
"""

import math
import numbers
import sys
from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from ._errors import InputError

EPOCH = datetime.fromisoformat("1970-01-01")
MICROSECONDS_AN_HOUR = 3_600_000_000
# The limits of a number and of nesting in a data file.
DIGITS = 100_000
NESTING = 200


def _is_instance(value: object, module: str, name: str) -> bool:
    loaded = sys.modules.get(module)
    return loaded is not None and isinstance(value, getattr(loaded, name))


def is_frame(value: object) -> bool:
    return _is_instance(value, "pandas", "DataFrame")


def _is_missing(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def _without_numpy(value: Any) -> Any:
    """The Python object that a NumPy scalar stands for. Any other value is returned as it is."""
    if not _is_instance(value, "numpy", "generic"):
        return value
    match value.dtype.kind:
        case "f":
            # A float of 32 bits has a shortest decimal of its own.
            return Decimal(str(value))
        case "M":
            return value.astype("datetime64[us]").item()
        case "m":
            return value.astype("timedelta64[us]").item()
        case _:
            return value.item()


def _hours(duration: timedelta) -> Fraction:
    return Fraction(duration // timedelta(microseconds=1), MICROSECONDS_AN_HOUR)


def _hours_since_epoch(moment: date) -> Fraction:
    if not isinstance(moment, datetime):
        moment = datetime.combine(moment, time())
    if moment.tzinfo is not None:
        raise InputError(f"{moment} has a time zone, but times are read off the wall clock; convert it and drop its `tzinfo`")
    return _hours(moment - EPOCH)


def _from_decimal(value: Decimal) -> Fraction:
    if not value.is_finite():
        raise InputError(f"{'NaN' if value.is_nan() else 'infinity'} is not a number")
    if abs(value.adjusted()) > DIGITS:
        raise InputError(f"the exponent of a number is limited to {DIGITS}")
    return Fraction(value)


def number(value: object) -> Fraction | None:
    """A number exactly, or `None` for anything else. A float is its shortest decimal; a time or a duration is in hours."""
    match _without_numpy(value):
        case numbers.Rational() as rational:
            return Fraction(rational)
        case float() as real:
            return _from_decimal(Decimal(repr(real)))
        case Decimal() as decimal:
            return _from_decimal(decimal)
        case timedelta() as duration:
            return _hours(duration)
        case date() as moment if not _is_missing(moment):
            return _hours_since_epoch(moment)
        case time() as clock:
            return _hours_since_epoch(datetime.combine(EPOCH, clock))
    return None


def to_datetime(hours: Fraction) -> datetime:
    """The moment that is this many hours after 1970-01-01 00:00, to the nearest microsecond."""
    return EPOCH + timedelta(microseconds=round(hours * MICROSECONDS_AN_HOUR))


def _rows(frame: Any, name: str, depth: int) -> list[object]:
    """The records of a frame. An index that has a name is a column too."""
    labels = list(frame.index)
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    if frame.columns.has_duplicates:
        raise InputError(f"`{name}` has two columns {frame.columns[frame.columns.duplicated()][0]!r}")
    columns = {str(heading): list(frame[heading].array) for heading in frame.columns}
    return [
        {heading: plain(cells[row], f"{name}, row {label!r}, column {heading!r}", depth) for heading, cells in columns.items()}
        for row, label in enumerate(labels)
    ]


def _as_mapping(value: Any) -> Mapping[Any, Any] | None:
    if isinstance(value, Mapping):
        return value
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in fields(value)}
    if _is_instance(value, "pandas", "Series") and value.index.inferred_type == "string":
        return dict(zip(value.index, value.array, strict=True))
    return None


def _items(value: Iterable[Any]) -> Iterable[Any]:
    """In an order that is the same in every run."""
    return sorted(value) if isinstance(value, set | frozenset) else value


def _scalar(value: object, name: str) -> object:
    if isinstance(value, float | Decimal) and math.isnan(value):
        raise InputError(f"{name} is NaN; a missing value is `None`, and `frame.fillna(...)` fills the empty cells of a frame")
    if isinstance(value, float) or (isinstance(value, Decimal) and value.is_infinite()):
        return float(value)
    if isinstance(value, time):
        return value.isoformat()
    try:
        exact = number(value)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if exact is None:
        raise InputError(f"{name} is of the type {type(value).__name__}, which is no data")
    return (exact,) if isinstance(value, date) else exact


def plain(value: Any, name: str, depth: int = 0) -> object:
    """Data as `None`, `bool`, `int`, `float`, `Fraction`, `str`, `list` and `dict`, with a time as a tuple of its hours.

    `name` says where the value stands, for messages.
    """
    value = _without_numpy(value)
    if isinstance(value, int | str):
        return value
    if _is_missing(value):
        return None
    if depth > NESTING:
        raise InputError(f"{name:.40}… is nested more than {NESTING} deep")
    if is_frame(value):
        return _rows(value, name, depth + 1)
    if _is_instance(value, "numpy", "ndarray") and value.ndim == 0:
        return plain(value[()], name, depth + 1)
    if (record := _as_mapping(value)) is not None:
        return {str(key): plain(item, f"{name}[{key!r}]", depth + 1) for key, item in record.items()}
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        return [plain(item, f"{name}[{place}]", depth + 1) for place, item in enumerate(_items(value))]
    return _scalar(value, name)
