"""The tightest limits on duties and pairings that a plan keeps."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import count

from distcrew.rules.costing import CostedPairing, Duty
from distcrew.rules.duty import late_landings
from distcrew.rules.like.draft import Draft, KeyPath
from distcrew.rules.pairing.airport_groups import airports_of
from distcrew.rules.pairing.rests import rests_of
from distcrew.rules.plan.counts import events_of
from distcrew.rules.problem import Problem

_Measured = Iterable[tuple[int, CostedPairing]]  # each value, and the pairing that has it

# For each key: how to measure a duty or a pairing, and what the extreme value is called.
_OF_DUTIES: dict[str, tuple[Callable[[Duty], int], str]] = {
    "max_minutes": (lambda duty: duty.minutes, "longest duty"),
    "max_block_minutes": (lambda duty: duty.block_minutes, "most flying in a duty"),
    "max_legs": (lambda duty: len(duty.legs), "most legs in a duty"),
    "max_deadheads": (lambda duty: len(duty.legs) - duty.sectors, "most deadheads in a duty"),
    "max_aircraft_changes": (
        lambda duty: sum(link.kind == "aircraft change" for link in duty.connections),
        "most aircraft changes in a duty",
    ),
}
_OF_PAIRINGS: dict[str, tuple[Callable[[CostedPairing], int], str]] = {
    "max_duties": (lambda each: len(each.duties), "most duties in a pairing"),
    "max_minutes": (lambda each: each.away_minutes, "longest time away"),
    "max_deadheads": (
        lambda each: sum(leg.deadhead for leg in each.pairing.legs),
        "most deadheads in a pairing",
    ),
}


def tighten_limits(draft: Draft, problem: Problem, costed: Sequence[CostedPairing]) -> None:
    """Set each limit to the plan's own extreme, so that one step tighter would be a fault."""
    layovers = ((each.pairing.base, rest) for each in costed for rest in rests_of(each))
    if at_base := sum(rest.airport in airports_of(problem.rules, base) for base, rest in layovers):
        draft.put(("pairing", "rest_at_base"), True, f"the plan has {at_base:,} such")
    for key, (of_duty, words) in _OF_DUTIES.items():
        measured = ((of_duty(duty), each) for each in costed for duty in each.duties)
        _tighten(draft, ("duty", key), measured, words)
    for key, (of_pairing, words) in _OF_PAIRINGS.items():
        _tighten(draft, ("pairing", key), ((of_pairing(each), each) for each in costed), words)
    rests = [(rest.minutes, each) for each in costed for rest in rests_of(each)]
    _tighten(draft, ("pairing", "min_rest_minutes"), rests, "shortest rest")
    _tighten(draft, ("pairing", "max_rest_minutes"), rests, "longest rest")
    _tighten_airports(draft, problem, costed)
    _tighten_meal_break(draft, problem, costed)
    _tighten_late_landings(draft, problem, costed)
    _tighten_seats(draft, problem, costed)


def _tighten(draft: Draft, path: KeyPath, measured: _Measured, words: str) -> None:
    # A time below 0 is of legs that are out of order, which is a fault under any limit.
    possible = [pair for pair in measured if pair[0] >= 0]
    if not possible:
        draft.notes[path] = "not from the plan, which has none to measure"
        return
    extreme = max if path[-1].startswith("max") else min
    value, each = extreme(possible, key=lambda pair: pair[0])
    draft.put(
        path, value, f"the plan's {words}" + f", in pairing {each.pairing.name}" * (value > 0)
    )


def _tighten_airports(draft: Draft, problem: Problem, costed: Sequence[CostedPairing]) -> None:
    """An airport keeps a connection time of its own only if the given rules have one for it."""
    airports = problem.rules.airports
    tables: dict[str, KeyPath] = {
        code: ("airports", code)
        for code, own in airports.items()
        if own.min_connection_minutes is not None
    }
    changes = defaultdict(list)
    for each in costed:
        for kind, place, minutes, *_ in events_of(problem, each):
            if kind == "aircraft_change":
                changes[tables.get(place, ("duty",))].append((minutes, each))
            elif kind == "rest" and place in airports and not airports[place].layover:
                draft.put(("airports", place, "layover"), True, "the plan has rests there")
    for table in ("duty",), *tables.values():
        path = (*table, "min_connection_minutes")
        _tighten(draft, path, changes[table], "shortest aircraft change")


def _tighten_meal_break(draft: Draft, problem: Problem, costed: Sequence[CostedPairing]) -> None:
    if (long := problem.rules.duty.meal_break_if_over_minutes) is None:
        return
    breaks = [
        (max((c.ground_minutes - c.transfer_minutes for c in duty.connections), default=0), each)
        for each in costed
        for duty in each.duties
        if duty.minutes > long
    ]
    if all(minutes > 0 for minutes, _ in breaks):
        _tighten(draft, ("duty", "meal_break_minutes"), breaks, "shortest break in a long duty")
    else:
        draft.put(("duty", "meal_break_minutes"), None, "a long duty of the plan has no break")
        draft.put(("duty", "meal_break_if_over_minutes"), None)


def _tighten_late_landings(draft: Draft, problem: Problem, costed: Sequence[CostedPairing]) -> None:
    if (given := problem.rules.duty.max_landings_after) is None:
        return
    duties = [(each.pairing.base, duty) for each in costed for duty in each.duties]
    for landings in count():
        limit, trial = {"time": given.time, "landings": landings}, Draft(problem.rules)
        trial.put(("duty", "max_landings_after"), limit)
        under = Problem(problem.schedule, trial.rules())
        if not any(any(late_landings.check(under, base, duty)) for base, duty in duties):
            draft.put(("duty", "max_landings_after"), limit, "the plan's most from that time on")
            return


def _tighten_seats(draft: Draft, problem: Problem, costed: Sequence[CostedPairing]) -> None:
    """Only if the given rules limit seats, because that gives the solver a row for each flight."""
    riders = Counter(leg.flight for each in costed for leg in each.pairing.legs if leg.deadhead)
    path, most = ("schedule", "deadhead_crews_per_flight"), max(riders.values(), default=0)
    draft.notes[path] = f"the most crews that ride one flight in the plan is {most}"
    if problem.rules.schedule.deadhead_crews_per_flight is not None:
        draft.put(path, most)
