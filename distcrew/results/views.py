"""Plans and runs as tables, from which the charts and the report are drawn.

This module imports pandas, which is slow. So what a search imports loads it only when it is used.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import pandas as pd
import pyarrow as pa

from distcrew.problem.clocks import utc_offset_minutes
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Flight
from distcrew.results.summary import Regression
from distcrew.results.words import NOT_OPERATED
from distcrew.rules.costing import CostedPairing, cost_pairing
from distcrew.rules.pairing.airport_groups import closing_transfer, transfer_costs
from distcrew.rules.pay.credit import hotel_night
from distcrew.rules.plan.counts import counts_of
from distcrew.rules.plan.staffing import crews_out, most_crews
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules

if TYPE_CHECKING:
    from distcrew.delays.learning.model import DelayModel

RUN_TABLES = (
    *("frontier", "trade_off", "improving", "pareto", "progress"),
    *("reserves", "duty_risks", "schedule_changes"),
)
# `connection` and `ground_minutes` are of the time before the leg.
CREW_COLUMNS = {
    "pairing": "string",
    "base": "string",
    "duty": "int64",
    "flight": "string",
    "deadhead": "bool",
    "connection": "string",
    "ground_minutes": "Int64",
    "pairing_credit_minutes": "float64",
    "pairing_cost": "float64",
}
_FLIGHT_COLUMNS = {
    "flight": "string",
    "origin": "string",
    "destination": "string",
    "departure_minute": "int64",
    "block_minutes": "int64",
    "departure_offset_minutes": "int64",
    "arrival_offset_minutes": "int64",
    "aircraft": "string",
    "deadhead_only": "bool",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class PlanView:
    """All that can be shown of one plan.

    A view of a plan's file alone has no `problem`, and only the plan's own `flights`. What needs
    the rules is then None.
    """

    flights: pd.DataFrame
    crews: pd.DataFrame  # a row for each leg, in flying order, with the `CREW_COLUMNS`
    connections: pa.Table | None
    uncovered: Mapping[str, str]
    problem: Problem | None = None
    costed: Sequence[CostedPairing] = ()

    @classmethod
    def of(
        cls, problem: Problem, plan: Plan, connections: pa.Table | None, reasons: Mapping[str, str]
    ) -> Self:
        """View a plan. `reasons` says why flights are left out, as far as that is known."""
        costed = [cost_pairing(problem, pairing) for pairing in plan.pairings]
        rows = [row for each in costed for row in _crew_rows(each)]
        operated = {leg.flight for each in plan.pairings for leg in each.legs if not leg.deadhead}
        return cls(
            flights=problem.latest(_schedule_table, None),  # which a run's plans share
            crews=pd.DataFrame(rows, columns=list(CREW_COLUMNS)).astype(CREW_COLUMNS),
            connections=connections,
            uncovered={
                flight.id: reasons.get(flight.id, NOT_OPERATED)
                for flight in problem.needing_crews
                if flight.id not in operated
            },
            problem=problem,
            costed=costed,
        )

    @property
    def rules(self) -> Rules | None:
        return self.problem.rules if self.problem else None

    @property
    def crew_cost(self) -> float:
        return float(self.pairings["cost"].sum())

    @cached_property
    def legs(self) -> pd.DataFrame:
        """`crews`, with each leg's flight and the link into it."""
        legs = self.crews.join(self.flights, on="flight")
        legs["from_flight"] = legs["flight"].shift().where(legs["connection"].notna())
        if self.connections is None:
            return legs.assign(slack_minutes=float("nan"), switch_delay_minutes=float("nan"))
        links = (
            self.connections.to_pandas()
            .astype({"from_flight": "string", "to_flight": "string"})
            .set_index(["from_flight", "to_flight"])
        )
        blame = links[["slack_minutes", "switch_delay_minutes"]].astype(float)
        return legs.join(blame, on=["from_flight", "flight"])

    @cached_property
    def starts(self) -> "pd.Series[int]":
        """The minute at which each leg leaves. A pairing that wraps runs into the next period."""
        legs = self.legs
        pairing = legs["connection"].isna().cumsum()
        block = legs["block_minutes"]
        elapsed = (legs["ground_minutes"].fillna(0).astype(int) + block).groupby(pairing).cumsum()
        return legs["departure_minute"].groupby(pairing).transform("first") + elapsed - block

    @cached_property
    def pairings(self) -> pd.DataFrame:
        legs = self.legs
        pairings = (
            legs.assign(flown=legs["block_minutes"].where(~legs["deadhead"], 0))
            .groupby(["pairing", "base"], sort=False)
            .agg(
                duties=("duty", "max"),
                legs=("flight", "size"),
                deadheads=("deadhead", "sum"),
                block_minutes=("flown", "sum"),
                credit_minutes=("pairing_credit_minutes", "first"),
                cost=("pairing_cost", "first"),
            )
        )
        above = pairings["credit_minutes"] - pairings["block_minutes"]
        return pairings.assign(credit_above_block_minutes=above).reset_index()

    @cached_property
    def bases(self) -> pd.DataFrame:
        """A row for each base, with its work and its limits, which are null if none are known."""
        by_base = self.pairings.groupby("base", sort=False)
        table = pd.DataFrame(
            {
                "pairings": by_base.size(),
                "block_hours": by_base["block_minutes"].sum() / 60,
                "credit_hours": by_base["credit_minutes"].sum() / 60,
                "cost": by_base["cost"].sum(),
            }
        )
        limits = self.rules.bases if self.rules else {}
        table = table.reindex(list(dict.fromkeys([*limits, *table.index])), fill_value=0)
        for used in ("pairings", "credit_hours"):
            least = {base: getattr(own, f"min_{used}") or None for base, own in limits.items()}
            most = {base: getattr(own, f"max_{used}") for base, own in limits.items()}
            table[f"min_{used}"] = pd.Series(least, dtype=float)
            table[f"max_{used}"] = pd.Series(most, dtype=float)
        return table.rename_axis("base").reset_index()

    @cached_property
    def cost_parts(self) -> dict[str, float] | None:
        """The crew cost, by what it pays for."""
        if (rules := self.rules) is None:
            return None
        rates = rules.cost
        costed = self.costed
        layovers = (duty.flights[-1].destination for each in costed for duty in each.duties[:-1])
        block = sum(duty.block_minutes for each in costed for duty in each.duties)
        credit = sum(each.credit_minutes for each in costed)
        parts = {
            "Pay for block time": rates.hourly_rate * block / 60,
            "Pay for credit above block": rates.hourly_rate * (credit - block) / 60,
            "Per diem": rates.per_diem_hourly * sum(each.away_minutes for each in costed) / 60,
            "Hotels": sum(hotel_night(rules, airport) for airport in layovers),
            "Deadhead fares": rates.deadhead_fare * int(self.crews["deadhead"].sum()),
        }
        if rules.airport_groups:
            transfers = (transfer_costs(rules, each.pairing.base, each.flights) for each in costed)
            parts["Transfers"] = sum(transfers)
        return parts

    @cached_property
    def crews_out(self) -> pd.DataFrame | None:
        """A row for each base and day, with its crews at work and their limit."""
        if (problem := self.problem) is None:
            return None
        rows = [
            (base, day, crews, most_crews(problem, base, day)[1])
            for base in problem.rules.bases
            for day, crews in crews_out(problem, base, self.costed).items()
        ]
        table = pd.DataFrame(rows, columns=["base", "day", "crews", "max_crews_per_day"])
        return table.astype({"max_crews_per_day": float})

    @cached_property
    def counts(self) -> pa.Table | None:
        """A row for each of the rules' counts. None if they have none."""
        if self.problem is None or not self.problem.rules.counts:
            return None
        numbers = counts_of(self.problem, self.costed)
        rows = [
            {"name": name, "number": numbers[name], "min": own.min, "max": own.max}
            | {"price": own.price, "charge": own.price * numbers[name]}
            for name, own in self.problem.rules.counts.items()
        ]
        return pa.Table.from_pylist(rows)

    @property
    def hotels(self) -> pd.DataFrame:
        """The nights at each airport, the busiest first."""
        # A crew sleeps where it lands, even if it leaves from another airport of the group.
        rests = self.legs["destination"].shift()[self.legs["connection"] == "rest"]
        return rests.value_counts().astype(int).rename_axis("airport").reset_index(name="nights")

    @property
    def closing_transfer_minutes(self) -> list[int]:
        """For each pairing, the time on the road between its last arrival and its release."""
        if (rules := self.rules) is None:
            return [0] * len(self.pairings)
        groups = (closing_transfer(rules, each.pairing.base, each.flights) for each in self.costed)
        return [group.transfer_minutes if group else 0 for group in groups]

    def riskiest(self, count: int) -> pd.DataFrame:
        """The legs whose links with the leg before have the most switch delay."""
        risky = self.legs[self.legs["switch_delay_minutes"] > 0]
        links = risky.drop_duplicates(["from_flight", "flight"])
        return links.nlargest(count, "switch_delay_minutes")


@dataclass(frozen=True, kw_only=True, eq=False)
class RunView:
    """All that can be shown of a run, with one of its plans in front."""

    plan: PlanView
    least_cost: PlanView | None = None  # to compare with, if it is another plan
    tables: Mapping[str, pa.Table | None] = field(default_factory=dict)  # among the `RUN_TABLES`
    regression: Regression | None = None
    model: "DelayModel | None" = None

    @property
    def table_names(self) -> list[str]:
        return [*_PLAN_TABLES, *RUN_TABLES]

    def table(self, name: str) -> pd.DataFrame | None:
        """One of the `RUN_TABLES`. None if it is missing or empty."""
        table = self.tables.get(name)
        return None if table is None or not len(table) else table.to_pandas()

    def arrow_table(self, name: str) -> pa.Table | None:
        """A table of the run or of its plan, as users get it. None if there is not enough data."""
        if name in RUN_TABLES:
            return self.tables.get(name)
        table = _PLAN_TABLES[name](self.plan)
        if isinstance(table, pd.DataFrame):
            return pa.Table.from_pandas(table, preserve_index=False)
        return table


def _legs_with_times(plan: PlanView) -> pd.DataFrame:
    table = plan.legs.drop(columns=["departure_minute", "deadhead_only", "from_flight"])
    leaves = plan.legs["departure_minute"]
    place = list(table).index("block_minutes")
    for name, minute in ("arrival", leaves + table["block_minutes"]), ("departure", leaves):
        table.insert(place, name, pd.to_datetime(60 * minute, unit="s", utc=True))
    return table


def _pairs(values: Mapping[str, object] | None, *columns: str, **kind: Any) -> pd.DataFrame | None:
    return None if values is None else pd.DataFrame(list(values.items()), columns=columns, **kind)


_PLAN_TABLES: dict[str, Callable[[PlanView], pd.DataFrame | pa.Table | None]] = {
    "legs": _legs_with_times,
    "pairings": lambda plan: plan.pairings,
    "connections": lambda plan: plan.connections,
    "uncovered": lambda plan: _pairs(plan.uncovered, "flight", "reason", dtype="string"),
    "cost": lambda plan: _pairs(plan.cost_parts, "part", "cost"),
    "hotels": lambda plan: plan.hotels,
    "bases": lambda plan: plan.bases,
    "crews_out": lambda plan: plan.crews_out,
    "counts": lambda plan: plan.counts,
}


def _crew_rows(costed: CostedPairing) -> Iterable[tuple[object, ...]]:
    pairing = costed.pairing
    pay = costed.credit_minutes, costed.cost
    before = iter([(None, None), *(link[:2] for link in costed.connections)])
    for number, duty in enumerate(costed.duties, 1):
        for leg in duty.legs:
            yield pairing.name, pairing.base, number, *leg, *next(before), *pay


def _schedule_table(problem: Problem, _: None) -> pd.DataFrame:
    return flight_table(problem.schedule)


def flight_table(flights: Iterable[Flight]) -> pd.DataFrame:
    rows = [
        (
            flight.id,
            flight.origin,
            flight.destination,
            flight.departure_minute,
            flight.block_minutes,
            utc_offset_minutes(flight.departure),
            utc_offset_minutes(flight.arrival),
            flight.aircraft,
            flight.deadhead_only,
        )
        for flight in flights
    ]
    table = pd.DataFrame(rows, columns=list(_FLIGHT_COLUMNS)).astype(_FLIGHT_COLUMNS)
    return table.set_index("flight")
