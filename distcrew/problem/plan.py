"""A plan: pairings, each a sequence of legs."""

from dataclasses import dataclass
from typing import NamedTuple

from distcrew.errors import InputError


class Leg(NamedTuple):
    """A flight, by its id, that a crew operates or rides."""

    flight: str
    deadhead: bool = False


@dataclass(frozen=True)
class Pairing:
    """One crew's trip from its base and back, with the legs in flying order."""

    name: str
    base: str
    legs: tuple[Leg, ...]

    def __post_init__(self) -> None:
        if not self.legs:
            raise InputError(f"pairing {self.name} has no legs")


@dataclass(frozen=True, repr=False)
class Plan:
    """Pairings for a schedule. They need not be legal: `check` says whether they are."""

    pairings: tuple[Pairing, ...]

    def __repr__(self) -> str:
        return f"<Plan of {len(self.pairings)} pairings>"
