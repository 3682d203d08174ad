"""Small pieces of the sentences in warnings."""

from collections.abc import Sequence

_MOST_NAMED = 5


def counted(count: int, noun: str) -> str:
    """Write a count with its noun, as in "1 flight" or "1,200 flights"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def first_few(items: Sequence[str], separator: str = ", ") -> str:
    """List the first items, and count the others."""
    others = len(items) - _MOST_NAMED
    return separator.join([*items[:_MOST_NAMED], *[f"and {others:,} more"] * (others > 0)])


def in_words(name: str) -> str:
    """A name from the rules as a label, such as "Rests under 12 hours"."""
    return name[:1].upper() + name[1:].replace("_", " ")
