"""From a plan, its schedule and its rules to the plan's view."""

from collections.abc import Iterable, Mapping

import pandas as pd
import pyarrow as pa

from distcrew.problem.plan import Leg, Pairing, Plan
from distcrew.problem.schedule import Schedule
from distcrew.results.plan_view import CREW_COLUMNS, PlanView, flight_table
from distcrew.rules.costing import CostedPairing, cost_pairing
from distcrew.rules.pairing.airport_groups import closing_transfer, transfer_costs
from distcrew.rules.pay.credit import hotel_night
from distcrew.rules.plan.counts import counts_of
from distcrew.rules.plan.staffing import crews_out, most_crews
from distcrew.rules.problem import Problem

NOT_OPERATED = "no pairing of the plan operates it"


def within_schedule(plan: Plan, schedule: Schedule) -> Plan:
    """The pairings that can be costed and shown: those whose flights are all in the schedule."""
    return Plan(tuple(p for p in plan.pairings if all(leg.flight in schedule for leg in p.legs)))


class PlanViewer:
    """Views plans of one problem. They share many pairings, and each is costed only once."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._flights = problem, flight_table(problem.schedule)
        self._costed: dict[tuple[str, tuple[Leg, ...]], CostedPairing] = {}

    def view(
        self, plan: Plan, connections: pa.Table | None, reasons: Mapping[str, str]
    ) -> PlanView:
        """Make a plan's view. `reasons` says why flights are left out, as far as that is known."""
        costed = [self._cost(pairing) for pairing in plan.pairings]
        rows = [
            row
            for pairing, each in zip(plan.pairings, costed, strict=True)
            for row in _crew_rows(pairing.name, each)
        ]
        crews = pd.DataFrame(rows, columns=list(CREW_COLUMNS)).astype(CREW_COLUMNS)
        operated = {leg.flight for each in plan.pairings for leg in each.legs if not leg.deadhead}
        return PlanView(
            flights=self._flights,
            crews=crews,
            connections=connections,
            uncovered={
                flight.id: reasons.get(flight.id, NOT_OPERATED)
                for flight in self.problem.schedule
                if not flight.deadhead_only and flight.id not in operated
            },
            rules=self.problem.rules,
            cost_parts=_cost_parts(self.problem, costed),
            crews_out=_crews_out(self.problem, costed),
            counts=_counts(self.problem, costed),
            closing_transfer_minutes=[_closing_minutes(self.problem, each) for each in costed],
        )

    def _cost(self, pairing: Pairing) -> CostedPairing:
        key = pairing.base, pairing.legs
        if key not in self._costed:
            self._costed[key] = cost_pairing(self.problem, pairing)
        return self._costed[key]


def _crew_rows(name: str, costed: CostedPairing) -> Iterable[tuple[object, ...]]:
    base, pay = costed.pairing.base, (costed.credit_minutes, costed.cost)
    before = iter([(None, None), *(link[:2] for link in costed.connections)])
    for number, duty in enumerate(costed.duties, 1):
        for leg in duty.legs:
            yield name, base, number, *leg, *next(before), *pay


def _crews_out(problem: Problem, costed: list[CostedPairing]) -> pd.DataFrame:
    rows = [
        (base, day, crews, most_crews(problem, base, day)[1])
        for base in problem.rules.bases
        for day, crews in crews_out(problem, base, costed).items()
    ]
    table = pd.DataFrame(rows, columns=["base", "day", "crews", "max_crews_per_day"])
    return table.astype({"max_crews_per_day": float})


def _counts(problem: Problem, costed: list[CostedPairing]) -> pa.Table | None:
    numbers = counts_of(problem, costed)
    rows = [
        {"name": name, "number": numbers[name], "min": own.min, "max": own.max}
        | {"price": own.price, "charge": own.price * numbers[name]}
        for name, own in problem.rules.counts.items()
    ]
    return pa.Table.from_pylist(rows) if rows else None


def _closing_minutes(problem: Problem, costed: CostedPairing) -> int:
    group = closing_transfer(problem.rules, costed.pairing.base, costed.flights)
    return group.transfer_minutes if group else 0


def _cost_parts(problem: Problem, costed: list[CostedPairing]) -> dict[str, float]:
    rates = problem.rules.cost
    layovers = (duty.flights[-1].destination for each in costed for duty in each.duties[:-1])
    transfers = sum(transfer_costs(problem.rules, c.pairing.base, c.flights) for c in costed)
    block = sum(duty.block_minutes for each in costed for duty in each.duties)
    credit = sum(each.credit_minutes for each in costed)
    deadheads = sum(leg.deadhead for each in costed for leg in each.pairing.legs)
    return {
        "Pay for block time": rates.hourly_rate * block / 60,
        "Pay for credit above block": rates.hourly_rate * (credit - block) / 60,
        "Per diem": rates.per_diem_hourly * sum(each.away_minutes for each in costed) / 60,
        "Hotels": sum(hotel_night(problem.rules, airport) for airport in layovers),
        "Deadhead fares": rates.deadhead_fare * deadheads,
    } | ({"Transfers": transfers} if problem.rules.airport_groups else {})
