"""A trip short enough to check by eye, and the rules that a plan on it breaks."""

from small_cases import flight

import distcrew
from distcrew import Leg, Pairing, Plan, Rules, Schedule

# Two duties of 2 legs and 1 leg: 285 and 165 minutes long, with a rest of 645 minutes between.
TRIP = Schedule(
    [
        flight("out", "AB", 480, 100),
        flight("on", "BC", 620, 70),
        flight("home", "CA", 1410, 90),
        flight("taxi", "CA", 730, deadhead_only=True),
        flight("again", "AB", 2400),
    ]
)


def plan(*legs, base="A"):
    return Plan((Pairing("1", base, tuple(Leg(leg.strip("()"), leg[0] == "(") for leg in legs)),))


def broken(pairings, **rules):
    verdict = distcrew.check(TRIP, Rules(**{"bases": {"A": {}}} | rules), pairings)
    return [fault.rule for fault in verdict.faults]
