"""How a plan relates to the pairings that its run was given."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import pyarrow as pa

from distcrew.methods.replanning import Given, operated
from distcrew.problem.plan import Pairing, Plan
from distcrew.rules.problem import Problem

_COLUMNS = ("pairing", "base", "status", "flights_removed", "flights_added", "reason")


def with_given_names(plan: Plan, given: Given) -> Plan:
    """Name each pairing after the given one that it is most like, since crews know them by name."""
    sources = _sources(given)
    reserved = {each.name for each in (*sources, *given.carried_in)}
    unused = (name for name in map(str, count(1)) if name not in reserved)
    locked_names, names = {each.name for each in given.locked}, {}
    taken: set[tuple[str, str]] = set()
    for old, new in sorted(_successors(sources, plan).items()):
        name, base = sources[old].name, sources[old].base
        if (name, base) not in taken and (old < len(given.locked) or name not in locked_names):
            names[new] = name
            taken.add((name, base))
    return Plan(
        tuple(
            replace(pairing, name=names[place] if place in names else next(unused))
            for place, pairing in enumerate(plan.pairings)
        )
    )


def table_of_changes(problem: Problem, plan: Plan, given: Given) -> pa.Table:
    """List what became of each given pairing and why, and then the pairings that are new."""
    sources = _sources(given)
    successors = _successors(sources, plan)
    obstacles = dict(zip(given.earlier, given.obstacles(problem), strict=True))
    rows = [_row(each, "carried in", each, each) for each in given.carried_in]
    for place, old in enumerate(sources):
        new = plan.pairings[successors[place]] if place in successors else None
        if new and new.legs == old.legs:
            status = "locked" if place < len(given.locked) else "kept"
            renamed = f"it was {old.name}, and a locked pairing has that name"
            rows.append(_row(new, status, old, new, renamed * (new.name != old.name)))
        else:
            reason = obstacles[old] or "changing it saves more than its price"
            rows.append(_row(new or old, "changed" if new else "dropped", old, new, reason))
    heirs = set(successors.values())
    rows += (_row(new, "new", None, new) for at, new in enumerate(plan.pairings) if at not in heirs)
    columns = (pa.array([row[at] for row in rows], pa.string()) for at in range(len(_COLUMNS)))
    return pa.table(dict(zip(_COLUMNS, columns, strict=True)))


def _sources(given: Given) -> list[Pairing]:
    """The locked pairings, then the earlier ones that are neither locked nor carried in."""
    settled = {each.legs for each in (*given.locked, *given.carried_in)}
    return [*given.locked, *(each for each in given.earlier if each.legs not in settled)]


def _successors(sources: Sequence[Pairing], plan: Plan) -> dict[int, int]:
    """Pair old and new pairings of one base: equal ones first, then by the flights in common."""
    crew_of = {flight: at for at, each in enumerate(plan.pairings) for flight in operated(each)}
    matches = [
        (old.legs != plan.pairings[new].legs, -common, place, new)
        for place, old in enumerate(sources)
        for new, common in Counter(crew_of[f] for f in operated(old) if f in crew_of).items()
        if plan.pairings[new].base == old.base
    ]
    successors: dict[int, int] = {}
    heirs = set()
    for *_, place, new in sorted(matches):
        if place not in successors and new not in heirs:
            successors[place] = new
            heirs.add(new)
    return successors


def _row(
    pairing: Pairing, status: str, old: Pairing | None, new: Pairing | None, reason: str = ""
) -> tuple[str, ...]:
    before, after = (each.legs if each else () for each in (old, new))
    removed, added = (
        " ".join(leg.flight + " (deadhead)" * leg.deadhead for leg in legs if leg not in others)
        for legs, others in ((before, after), (after, before))
    )
    return pairing.name, pairing.base, status, removed, added, reason
