"""All that the solver knows of the rules, none of it by name. Every part of a network shares it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from distcrew.basics.arrays import Floats
from distcrew.rules.limits import Limits
from distcrew.rules.terms import CreditFloor, PatternCount, Rates
from distcrew.solver.model.duty_rules import DutyTables
from distcrew.solver.model.features import Features
from distcrew.solver.model.pairing_rules import PairingTables, States
from distcrew.solver.model.side_rows import SideRows


class Base(NamedTuple):
    airports: Sequence[int]  # a pairing begins and ends at these
    states: States


@dataclass(frozen=True, eq=False)
class Rulebook:
    limits: Limits
    period_minutes: int  # 0 if the schedule is dated
    bases: Sequence[Base]
    home_airports: int  # those with a lower number belong to some base
    airport_count: int
    rates: Rates
    credit_floor: CreditFloor
    link_cost: Floats  # by the link's category
    closing_cost: Floats  # by base, for a pairing that ends at another airport than it began at
    duty_rules: DutyTables
    pairing_rules: PairingTables
    features: Features
    charges: Floats  # by feature
    side_rows: SideRows
    patterns: Sequence[PatternCount]
    rests_at_base: bool
