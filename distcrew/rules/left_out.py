"""Say why no legal pairing has a flight."""

from distcrew.problem.plan import Leg, Pairing
from distcrew.rules.checking import pairing_faults
from distcrew.rules.costing import cost_pairing
from distcrew.rules.problem import Problem


def why_impossible(problem: Problem, flight: str) -> str:
    alone = Pairing("", next(iter(problem.rules.bases)), (Leg(flight),))
    for rule, message in pairing_faults(problem, cost_pairing(problem, alone)):
        if rule != "base to base":
            return f"{message} [{rule}]"
    return "no legal connections and rests lead from a base through it and back within the limits"
