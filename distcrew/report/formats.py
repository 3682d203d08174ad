"""Numbers as the report writes them."""

import math

NONE = "\N{EN DASH}"


def number(value: float | None, pattern: str = ",.0f") -> str:
    return NONE if value is None or math.isnan(value) else format(value, pattern)


def minutes(value: float) -> str:
    return number(value, ",.1f" if value < 100 else ",.0f")


def change(value: float, reference: float) -> str:
    if not reference or abs(value - reference) < 0.005:
        return ""
    share = value / reference - 1
    return format(share, "+.2%" if abs(share) < 0.01 else "+.1%").replace("-", "\N{MINUS SIGN}")
