"""Point a planner's own rule on pairings to a count that says the same.

Pricing is exact under a count. Under an own rule it can only try pairings and be turned down.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from distcrew.methods.translation import plan_of
from distcrew.problem.plan import Plan
from distcrew.rules.costing import cost_pairing
from distcrew.rules.own_rules import OwnRule, total_charge, view_of_pairing
from distcrew.rules.plan.counts import Count, events_of
from distcrew.rules.problem import Problem
from distcrew.solver.model.decisions import Decisions
from distcrew.solver.model.model import Model
from distcrew.solver.model.network import Network
from distcrew.solver.model.node import Node
from distcrew.solver.pricing.pricer import Pricing, price_at

_COLUMNS = ("pilots", "fleet", "rest_facility")
_MOST_TRIED, _LEAST_OF_EACH = 1500, 20  # pairings in all, and of those allowed and those not


def count_hints(problem: Problem, network: Network) -> Iterator[str]:
    """A sentence for each such rule that agrees with a count on a sample of legal pairings."""
    if not (rules := [rule for rule in problem.own_rules if rule.level == "pairing"]):
        return
    model = Model.least_cost(replace(network, screen=None))
    worth = model.flight_pay * np.random.default_rng(0).uniform(1, 5, network.flight_count)
    duals = np.concatenate((worth, np.zeros(len(model.side_rows))))
    found = price_at(
        Node(model, Decisions()), duals, Pricing(model.network), 4, _MOST_TRIED
    ).columns
    sample = plan_of(
        problem, network, found[np.arange(0, len(found), len(found) // _MOST_TRIED + 1)]
    )
    for rule in rules:
        if keys := _same_count(problem, rule, sample):
            yield (
                f"On {len(sample.pairings):,} pairings, your rule {rule.name} forbids just those "
                f'of a count with of = "pairing", {keys} and max = 0. If it always does, put that '
                "in the rules instead: the search is exact under a count, and proves a smaller gap."
            )


def _same_count(problem: Problem, rule: OwnRule, sample: Plan) -> str | None:
    counts = {name: Count(of="pairing", mixed=name) for name in _COLUMNS}
    counting = replace(problem, rules=problem.rules.model_copy(update={"counts": counts}))
    events, forbidden = [], []
    for pairing in sample.pairings:
        costed = cost_pairing(problem, pairing)
        events.append(next(events_of(counting, costed)))
        forbidden.append(total_charge([rule], view_of_pairing(problem, costed)) == np.inf)
    if not _LEAST_OF_EACH <= sum(forbidden) <= len(forbidden) - _LEAST_OF_EACH:
        return None
    one = events[forbidden.index(True)]
    longest = max(e.minutes for e, no in zip(events, forbidden, strict=True) if not no)
    guesses = {
        **{f'mixed = "{name}"': [name in e.mixed for e in events] for name in _COLUMNS},
        f"duties = {one.duties}": [e.duties == one.duties for e in events],
        f"days = {one.days}": [e.days == one.days for e in events],
        f"over_minutes = about {longest}": [e.minutes > longest for e in events],
    }
    return next((keys for keys, counted in guesses.items() if counted == forbidden), None)
