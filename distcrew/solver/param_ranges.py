"""The kinds of value that a tuning constant can have, and the check of a class of them."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from numbers import Integral, Real
from typing import Annotated, NamedTuple, get_args


class _Range(NamedTuple):
    description: str
    holds: Callable[[float], bool]


Count = Annotated[int, _Range("a whole number of at least 1", lambda x: x >= 1)]
Whole = Annotated[int, _Range("a whole number of at least 0", lambda x: x >= 0)]
Multiple = Annotated[int, _Range("a whole number of at least 2", lambda x: x >= 2)]
Positive = Annotated[float, _Range("finite and above 0", lambda x: 0 < x < math.inf)]
NonNegative = Annotated[float, _Range("finite and at least 0", lambda x: 0 <= x < math.inf)]
Factor = Annotated[float, _Range("finite and above 1", lambda x: 1 < x < math.inf)]
Share = Annotated[float, _Range("from 0 to 1", lambda x: 0 <= x <= 1)]
Fraction = Annotated[float, _Range("above 0 and below 1", lambda x: 0 < x < 1)]


@dataclass(frozen=True)
class Checked:
    """Raises ValueError if a field is not of its annotated type, or is outside its range."""

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            kind, allowed = get_args(each.type) or (each.type, None)
            fits = isinstance(value, {int: Integral, float: Real}.get(kind, kind))
            if not fits or (allowed and not allowed.holds(value)):
                wanted = allowed.description if allowed else f"a {kind.__name__}"
                raise ValueError(f"{type(self).__name__}.{each.name} must be {wanted}: {value!r}")

    def _check_order(self, *names: str) -> None:
        values = [getattr(self, name) for name in names]
        if values != sorted(values):
            raise ValueError(f"{type(self).__name__} needs {' <= '.join(names)}: {values}")
