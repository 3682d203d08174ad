"""Counts, limits and a baseline, as tables for the terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

from distcrew.cli.console import number, say, show, show_table
from distcrew.results.limits import SAVINGS_NOTE, InfeasibleError, PlanLimit, amount, range_in_words

if TYPE_CHECKING:
    from distcrew import Rules
    from distcrew.results.summary import ComparedFigure

_MOST_SAVINGS, _MOST_IN_A_SENTENCE = 5, 3


def show_counts(counts: Mapping[str, int], rules: "Rules") -> None:
    if not counts:
        return
    header = ["", "In the plan", "Limit"]
    rows = [
        [name, number(counts[name]), range_in_words(own.min, own.max)]
        for name, own in rules.counts.items()
    ]
    if any(own.price for own in rules.counts.values()):
        header += "Price", "Charge"
        for row, (name, own) in zip(rows, rules.counts.items(), strict=True):
            row += amount(own.price), number(own.price * counts[name])
    show_table("Counts", header, rows)


def show_savings(limits: Sequence[PlanLimit]) -> None:
    if not limits:
        return
    rows = (
        (each.easing, amount(each.limit), amount(each.value), number(each.estimated_saving))
        for each in limits[:_MOST_SAVINGS]
    )
    show_table("What the limits cost", ("", "Limit", "In the plan", "Estimated\nsaving"), rows)
    more = len(limits) - _MOST_SAVINGS
    show(SAVINGS_NOTE + f" The report has {more} more." * (more > 0))


def show_baseline(table: "Iterable[ComparedFigure]", notes: Iterable[str], currency: str) -> None:
    # The help starts quicker without it.
    from distcrew.results.baseline import BASE_CREDIT, BASE_PAIRINGS, cells_by_section
    from distcrew.results.profile import BASE_CREWS, SHORTEST

    sections = cells_by_section(table, currency)
    bases = [sections.pop(name) for name in (BASE_PAIRINGS, BASE_CREDIT)]
    crews = {base: cells for base, *cells in sections.pop(BASE_CREWS)}
    if shortest := sections.pop(SHORTEST, None):  # a large fleet has a hundred airports
        sections[f"{SHORTEST}, where worse"] = [row for row in shortest if row[-1]]
    rows: list[Sequence[str]] = []
    for section, own in sections.items():
        rows += [(section,), *((f"  {item}", *cells) for item, *cells in own)] * bool(own)
    show_table("Against the baseline", ("", "Baseline", "New plan", "Change", "", ""), rows)
    header = ("", "Pairings,\nbaseline", "\nnew", "Credit hours,\nbaseline", "\nnew", "\nchange")
    rows = [
        (*pairings[:3], *credit[1:3], credit[4], *crews.get(pairings[0], ())[:2])
        for pairings, credit in zip(*bases, strict=True)
    ]
    show_table("By base", (*header, "Most crews,\nbaseline", "\nnew"), rows)
    for note in notes:
        show(note)


def show_unmet(error: InfeasibleError) -> None:
    is_long = len(error.missed) > _MOST_IN_A_SENTENCE
    say(f"Error: {str(error).partition(': ')[0] + '.' if is_long else error}")
    if error.missed:
        rows = (
            (each.name, *map(amount, (each.limit, each.value, each.missed_by)))
            for each in error.missed
        )
        show_table("Limits that are missed", ("", "Limit", "Nearest\nplan", "Missed\nby"), rows)
    if error.nearest_plan_path:
        show(f"The nearest plan that was found is {error.nearest_plan_path}. It is not legal.")
    for note in getattr(error, "__notes__", ()):
        say(note)
