"""Seeded random schedules that are small enough to solve by brute force."""

import random
from datetime import UTC, date, datetime, timedelta
from functools import cache
from itertools import pairwise, product

import numpy as np
import pyscipopt
from pyscipopt import quicksum

from distcrew import Flight, Leg, Pairing, Plan, Rules, Scenarios, Schedule
from distcrew.example.airline import example_schedule
from distcrew.rules.calendar import calendar_days
from distcrew.rules.checking import pairing_faults
from distcrew.rules.costing import cost_pairing
from distcrew.rules.pairing.airport_groups import airports_of, transfer_between
from distcrew.rules.plan.counts import counts_of
from distcrew.rules.problem import Problem
from distcrew.solver.model.decisions import Decisions

MONDAY = datetime(2025, 3, 3, tzinfo=UTC)
# A path that breaks one of these does so whoever operates it, and however it goes on.
_BEYOND_MENDING = {
    *(f"duty.{key}" for key in ("min_connection_minutes", "max_minutes", "max_legs")),
    *(
        f"pairing.{key}"
        for key in ("min_rest_minutes", "max_rest_minutes", "max_duties", "max_minutes")
    ),
}


def flight(name, route, departure, block=60, **more):
    """`route` is two letters, and `departure` is in minutes after Monday began."""
    start = MONDAY + timedelta(minutes=departure)
    return Flight(name, route[0], route[1], start, start + timedelta(minutes=block), **more)


def half_schedule():
    """The flights of every other aircraft of the synthetic airline."""
    aircraft = sorted({each.aircraft for each in example_schedule()})[::2]
    return Schedule(each for each in example_schedule() if each.aircraft in aircraft)


def random_problem(seed, flights=14, base_limits=False):
    """Two or three days at four airports. Odd seeds repeat, so pairings wrap around."""
    rng = random.Random(seed)
    days, made = rng.choice([2, 3]), []
    aircraft = rng.choice([2, 3])
    for tail in range(aircraft):
        here, ready = rng.choice("AB"), 0
        count = flights // aircraft
        for leg in range(count):
            day = leg * days // count
            ready = max(ready, day * 1440 + rng.randrange(360, 600, 10))
            there, block = rng.choice("AAABBCD".replace(here, "")), rng.randrange(40, 160, 5)
            more = {
                "deadhead_only": rng.random() < 0.08,
                "delay_weight": rng.choice([1, 1, 0.5, 3]),
            }
            made.append(
                flight(f"F{len(made)}", here + there, ready, block, aircraft=f"T{tail}", **more)
            )
            here, ready = there, ready + block + rng.choice([20, 30, 45, 70, 130])
    rng.shuffle(made)

    bases = {base: {} for base in rng.choice(["A", "AB", "AB"])}
    if base_limits:
        choices = [
            {"max_pairings": rng.randint(0, 3)},
            {"min_pairings": rng.randint(1, 4)},
            {"max_credit_hours": rng.uniform(5, 25)},
            {"min_credit_hours": rng.uniform(8, 35)},
        ]
        bases = {base: rng.choice(choices) for base in bases}
    rules = Rules(
        schedule={"period_days": days if seed % 2 else None},
        duty={
            "max_legs": rng.choice([2, 3, 3]),
            "max_block_minutes": rng.choice([150, 250, 480]),
            "max_minutes": rng.choice([420, 720]),
            "min_connection_minutes": rng.choice([30, 45]),
        },
        pairing={
            "max_duties": rng.choice([2, 3]),
            "max_minutes": days * 1440 - rng.choice([1, 500, 900]),
            "max_rest_minutes": rng.choice([1300, 2160]),
        },
        cost={
            "trip_rig": rng.choice([0, 0.25, 0.4]),
            "duty_rig": rng.choice([0.5, 0.8]),
            "deadhead_credit": rng.choice([0, 0.5, 1]),
            "min_duty_credit_minutes": rng.choice([0, 120, 240]),
            "uncovered_flight": rng.choice([20000, 20000, 1500]),
        },
        bases=bases,
    )
    return Problem(Schedule(made), rules)


def random_scenarios(problem, seed, count=6, mean_minutes=70):
    rng = np.random.default_rng(seed)
    shape = count, len(problem.schedule)
    minutes = np.round(rng.exponential(mean_minutes, shape) * (rng.random(shape) < 0.5)) - 5
    return Scenarios([f.id for f in problem.schedule], minutes, rng.uniform(1, 3, count))


def all_pairings(problem):
    """Every legal pairing, costed."""
    return [each for each in _candidates(problem) if not any(pairing_faults(problem, each))]


def judged_pairings(problem):
    """Pairings, costed, with the rules that they break."""
    return [
        (each, {rule for rule, _ in pairing_faults(problem, each)}) for each in _candidates(problem)
    ]


def _candidates(problem):
    """Each way to operate or ride each path from a base back to it, costed, legal or not."""
    found = []

    @cache
    def may_go_on(path):
        # Without a base, no closing transfer can make a path too long that may yet go on.
        ridden = cost_pairing(problem, Pairing("", "", tuple(Leg(name, True) for name in path)))
        return _BEYOND_MENDING.isdisjoint(rule for rule, _ in pairing_faults(problem, ridden))

    def extend(base, path, airport):
        home = airports_of(problem.rules, base)
        for each in problem.schedule:
            joins = each.origin == airport or transfer_between(problem.rules, airport, each.origin)
            if not (joins if path else each.origin in home) or each.id in path:
                continue
            longer = (*path, each.id)
            link = problem.connection(path[-1], each.id) if path else None
            if link and link.kind == "rest" and airport in home:
                continue
            if may_go_on(longer):
                extend(base, longer, each.destination)
                if each.destination in home:
                    for modes in product((False, True), repeat=len(longer)):
                        pairing = Pairing(str(len(found)), base, tuple(map(Leg, longer, modes)))
                        found.append(cost_pairing(problem, pairing))

    for base in problem.rules.bases:
        extend(base, (), base)
    return found


def operated(pairing):
    return [leg.flight for leg in pairing.legs if not leg.deadhead]


def days_away(problem, costed):
    """Days since 1970, or days of the period. One that a pairing touches twice is there twice."""
    days = calendar_days(problem, costed.pairing.base, costed.duties)
    return [in_period(problem, day) for day in days]


def in_period(problem, day):
    period = problem.rules.schedule.period_days
    return day % period if period else day


def charge_of(problem, costed):
    if not (counts := problem.rules.counts):
        return 0
    return sum(counts[name].price * n for name, n in counts_of(problem, [costed]).items())


def all_plans(problem, pairings):
    """Every legal plan, those that leave flights out too."""
    return (Plan(tuple(each.pairing for each in plan)) for plan in costed_plans(problem, pairings))


def costed_plans(problem, pairings):
    """Each choice among these legal, costed pairings that makes a legal plan."""
    flown = [frozenset(operated(each.pairing)) for each in pairings]
    checks = [rule.check_plan for rule in problem.in_force if rule.check_plan]

    def choose(start, chosen, used):
        if not any(fault for check in checks for fault in check(problem, chosen)):
            yield chosen
        for place in range(start, len(pairings)):
            if used.isdisjoint(flown[place]):
                yield from choose(place + 1, [*chosen, pairings[place]], used | flown[place])

    return choose(0, [], frozenset())


def keeps_to(decisions, problem, network, pairing):
    """What the solver's decisions mean, in the plainest terms."""
    legs = [(problem.position[leg.flight], leg.deadhead) for leg in pairing.legs]
    flown = [place for place, deadhead in legs if not deadhead]
    base = list(problem.rules.bases).index(pairing.base)
    links = network.links
    banned = {(links.inbound[at], links.outbound[at]) for at in decisions.banned_links}
    direct = {(a, b) for (a, rides_a), (b, rides_b) in pairwise(legs) if not rides_a | rides_b}
    follow_ons = set(pairwise(flown))

    def forced(pairs, present):
        return all((a, b) in present for a, b in pairs if a in flown or b in flown)

    return (
        banned.isdisjoint(pairwise(place for place, _ in legs))
        and follow_ons.isdisjoint(decisions.banned_follow_ons)
        and forced(decisions.forced_follow_ons, follow_ons)
        and forced(decisions.forced_links, direct)
        and all((f, base) not in decisions.banned_bases for f in flown)
        and decisions.left_out.isdisjoint(flown)
    )


def scip_model(problem, pairings, kind="B"):
    """Set partitioning over the pairings. Returns it, their variables, and the slacks by flight."""
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"numerics/feastol": 1e-8, "misc/usesymmetry": 0})
    # On thousands of similar columns, these take many times longer than the search that they spare.
    scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)
    scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
    taken = [scip.addVar(vtype=kind, obj=each.cost + charge_of(problem, each)) for each in pairings]
    charge = problem.rules.cost.uncovered_flight
    slacks = {f.id: scip.addVar(obj=charge) for f in problem.schedule if not f.deadhead_only}
    both = list(zip(pairings, taken, strict=True))
    flown = [(operated(each.pairing), x) for each, x in both]
    for name, slack in slacks.items():
        scip.addCons(slack + quicksum(x for names, x in flown if name in names) == 1)
    nothing = scip.addVar(ub=0)
    for base, limits in problem.rules.bases.items():
        own = [(each, x) for each, x in both if each.pairing.base == base]
        count = nothing + quicksum(x for _, x in own)
        hours = nothing + quicksum(each.credit_minutes / 60 * x for each, x in own)
        scip.addCons(count >= limits.min_pairings)
        scip.addCons(hours >= limits.min_credit_hours)
        if limits.max_pairings is not None:
            scip.addCons(count <= limits.max_pairings)
        if limits.max_credit_hours is not None:
            scip.addCons(hours <= limits.max_credit_hours)
        if limits.max_crews_per_day is None and not limits.max_crews_on:
            continue
        away = [(day, x) for each, x in own for day in days_away(problem, each)]
        listed = {
            in_period(problem, (on - date(1970, 1, 1)).days): most
            for on, most in (limits.max_crews_on or {}).items()
        }
        for day in {day for day, _ in away}:
            if (most := listed.get(day, limits.max_crews_per_day)) is not None:
                scip.addCons(sum(x for on, x in away if on == day) <= most)
    numbers = [(counts_of(problem, [each]), x) for each, x in both]
    for name, count in problem.rules.counts.items():
        number = nothing + quicksum(own[name] * x for own, x in numbers if own[name])
        scip.addCons(number >= count.min)
        if count.max is not None:
            scip.addCons(number <= count.max)
    if (seats := problem.rules.schedule.deadhead_crews_per_flight) is not None:
        for f in problem.schedule:
            scip.addCons(
                nothing + quicksum(x for e, x in both if Leg(f.id, True) in e.pairing.legs) <= seats
            )
    return scip, taken, slacks


def scip_optimum(problem, pairings):
    """The least objective, or None if the base limits can't be met."""
    scip, _, _ = scip_model(problem, pairings)
    scip.optimize()
    return scip.getObjVal() if scip.getStatus() == "optimal" else None


def random_restrictions(problem, network, pairings, seed, every_kind=True):
    """Decisions on links and follow-ons that real pairings have, so that they bite."""
    rng, place = random.Random(seed), problem.position
    links, direct, follow_ons = set(), set(), set()
    for each in pairings:
        legs = each.pairing.legs
        links |= {(place[a.flight], place[b.flight]) for a, b in pairwise(legs)}
        direct |= {
            (place[a.flight], place[b.flight])
            for a, b in pairwise(legs)
            if not a.deadhead | b.deadhead
        }
        follow_ons |= set(pairwise(place[name] for name in operated(each.pairing)))

    def some(pairs, most=2):
        return frozenset(rng.sample(sorted(pairs), min(len(pairs), rng.randint(0, most))))

    banned = [int(network.find_links(np.array(a), np.array(b))) for a, b in some(links)]
    given = Decisions(banned_links=frozenset(banned), forced_links=some(direct, 1))
    if not every_kind:
        return given
    free = {(a, b) for a, b in follow_ons if all(a != c and b != d for c, d in given.forced_links)}
    flights, bases = range(len(problem.schedule)), range(len(problem.rules.bases))
    return given.plus(
        forced_follow_ons=some(free - direct if rng.random() < 0.5 else free, 1),
        banned_follow_ons=some(follow_ons, 4),
        banned_bases=some({(f, base) for f in flights for base in bases}),
        left_out=some(flights, 1),
    )


def with_rules(problem, **tables):
    """The problem with these keys added to its rules' tables."""
    values = problem.rules.model_dump()
    return Problem(
        problem.schedule, Rules(**values | {k: values[k] | v for k, v in tables.items()})
    )
