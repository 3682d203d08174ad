"""Between a planner's pairings and limits, and the solver's columns and rows."""

from collections.abc import Sequence

import numpy as np

from distcrew.basics.arrays import Bools, Ints, offsets
from distcrew.errors import InputError
from distcrew.methods.replanning import Given
from distcrew.problem.plan import Leg, Pairing, Plan
from distcrew.results.limits import PlanLimit
from distcrew.rules.problem import Problem
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.decisions import NONE
from distcrew.solver.model.model import Earlier, Model
from distcrew.solver.model.network import Network


def plan_of(problem: Problem, network: Network, columns: Columns) -> Plan:
    """The pairings, numbered by base and then by starting time."""
    flights, bases = problem.schedule.flights, list(problem.rules.bases)
    rows = zip(columns.flight.tolist(), columns.deadhead.tolist(), strict=True)
    legs = [Leg(flights[flight].id, deadhead) for flight, deadhead in rows]
    start = columns.start.tolist()
    order = np.lexsort((network.flights.event[columns.flight[start[:-1]]], columns.base))
    return Plan(
        tuple(
            Pairing(str(number), bases[columns.base[at]], tuple(legs[start[at] : start[at + 1]]))
            for number, at in enumerate(order.tolist(), 1)
        )
    )


def plan_limits(model: Model, plan: Columns) -> list[PlanLimit]:
    """Where a plan stands against each side row, and then against each count of patterns."""
    rows = model.side_rows
    columns = rows.name, rows.limit.tolist(), rows.is_minimum.tolist()
    sums = model.activity(plan).round(6).tolist() if len(rows) else []
    limits = [PlanLimit(*each) for each in zip(*columns, sums, strict=True)]
    for count, number in zip(model.patterns, model.pattern_counts(plan).tolist(), strict=True):
        is_minimum = number - count.least < count.most - number and count.least > 0
        name, limit = ("min", count.least) if is_minimum else ("max", count.most)
        limits.append(PlanLimit(f"{count.name}.{name}", float(limit), is_minimum, float(number)))
    return limits


def solver_terms(
    problem: Problem, network: Network, given: Given
) -> tuple[Columns, Earlier | None]:
    """The locked pairings, and those of an earlier plan that could be kept."""
    locked = columns_of(problem, network, given.locked)
    if not given.earlier:
        return locked, None
    pairs = zip(given.earlier, given.obstacles(problem), strict=True)
    columns = columns_of(problem, network, [each for each, obstacle in pairs if not obstacle])
    return locked, Earlier.at_price(columns, given.change_price, network.flight_count)


def columns_of(problem: Problem, network: Network, pairings: Sequence[Pairing]) -> Columns:
    """The columns of these pairings, which must be legal."""
    bases, legs = list(problem.rules.bases), [leg for each in pairings for leg in each.legs]
    return linked(
        network,
        np.array([len(each.legs) for each in pairings], int),
        np.array([bases.index(each.base) for each in pairings], int),
        np.array([problem.position[leg.flight] for leg in legs], int),
        np.array([leg.deadhead for leg in legs], bool),
    )


def linked(network: Network, length: Ints, base: Ints, flight: Ints, deadhead: Bools) -> Columns:
    """Make columns from their legs alone, looking up the links and working out the pay."""
    link = network.find_links(np.roll(flight, 1), flight)
    link[offsets(length)[:-1]] = NONE
    columns = Columns.from_legs(network, length, base, flight, deadhead, link)
    if network.screen and (forbidden := columns[np.isinf(columns.charge)]):
        first = network.screen.flights[forbidden.flight[0]].id
        raise InputError(
            f"your own rules forbid the given or saved pairing that starts with {first}"
        )
    return columns
