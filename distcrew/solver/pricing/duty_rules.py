"""What a duty's label counts for a regulation and for the company's optional limits.

None of it runs unless the rules have some of those. In every count, less is better.
"""

from typing import Any

from distcrew.compiling import inline
from distcrew.rules.regulations import EASA_NIGHT_SECTORS, MIN_REST_MINUTES
from distcrew.solver.model.regulation import BLOCK, FREE_SECTORS, MOST_SECTORS, UNTIL_NIGHT
from distcrew.solver.pricing.search import NOTHING_OPERATED, OPERATE, FurtherRules

COUNT_FIELDS = [
    ("worked", "i2"),  # the minutes that count towards the week
    ("sectors", "i1"),
    ("deadheads", "i1"),
    ("changes", "i1"),
    ("unfed", "i1"),
    ("at_night", "i1"),
]
# What a finished duty means for the rest of its pairing.
TOLL_FIELDS = [
    ("worked", "i2"),
    ("rest_minutes", "i2"),  # that must follow, or 0 if any legal rest will do
    ("night_load", "i1"),  # what it adds to a run of night duties, or ENDS_NIGHTS
]
ENDS_NIGHTS = -1
Record = Any


@inline
def start_counts(rules: FurtherRules, label: Record, opening: int) -> None:
    """`opening` is the duty's first flight, here and below."""
    label.worked = label.sectors = label.deadheads = label.changes = label.at_night = 0
    label.unfed = rules.limits.meal_minutes > 0
    if rules.law.applies:
        label.block = rules.limits.duty_block - rules.allowances[opening, BLOCK]


@inline
def count_leg(rules: FurtherRules, label: Record, opening: int, spare: int) -> bool:
    """Count the leg just added, which leaves `spare` minutes of duty. False if a rule forbids it.

    As with block time, allowance that the legs left can't use is written off.
    """
    limits, law, operates = rules.limits, rules.law, label.mode == OPERATE
    legs_left = limits.duty_legs - label.legs
    label.changes = max(label.changes, limits.duty_changes - legs_left)
    label.deadheads = max(label.deadheads + (not operates), limits.duty_deadheads - legs_left)
    legal: bool = (label.changes <= limits.duty_changes) & (
        label.deadheads <= limits.duty_deadheads
    )
    if law.applies:
        sectors = label.sectors + (operates | law.deadheads_are_sectors)
        label.sectors = max(sectors, rules.allowances[opening, FREE_SECTORS] - legs_left)
        landed = limits.duty_minutes - spare - limits.release
        if operates:
            legal &= landed <= rules.allowances[opening, min(sectors, MOST_SECTORS)]
        if operates | law.by_duty:
            period = landed + limits.release * law.by_duty
            label.worked = period if law.longest_period else 0
            label.at_night = period > rules.allowances[opening, UNTIL_NIGHT]
    return legal


@inline
def counts_no_more(a: Record, b: Record) -> bool:
    company: bool = (a.deadheads <= b.deadheads) & (a.changes <= b.changes) & (a.unfed <= b.unfed)
    law: bool = (a.sectors <= b.sectors) & (a.worked <= b.worked) & (a.at_night <= b.at_night)
    return company & law


@inline
def finish(rules: FurtherRules, label: Record, opening: int, minutes: int, duty: Record) -> bool:
    """Set the toll of a duty of this many minutes. False if the label may not end it here."""
    law = rules.law
    if law.applies:
        flies, landed = label.memory != NOTHING_OPERATED, minutes - rules.limits.release
        duty.worked, rest = label.worked, 0
        if law.by_duty:
            rest = minutes
        elif law.long_deadhead_includes_flying or not flies:
            limit = rules.allowances[opening, min(label.sectors, MOST_SECTORS)]
            rest = landed if landed > limit else 0
        duty.rest_minutes = rest if rest > MIN_REST_MINUTES else 0
        if label.at_night:
            duty.night_load = law.heaviest_night if label.sectors > EASA_NIGHT_SECTORS else 1
        elif flies or law.by_duty:
            duty.night_load = ENDS_NIGHTS
    return not (label.unfed and minutes > rules.limits.minutes_without_meal)


@inline
def takes_no_more_toll(a: Record, b: Record) -> bool:
    lighter: bool = (a.worked <= b.worked) & (a.night_load <= b.night_load)
    return bool(lighter & (a.rest_minutes <= b.rest_minutes))
