"""Results as tables for the terminal."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from distcrew.cli.console import number, show, show_table
from distcrew.cli.standards import show_baseline, show_counts, show_savings
from distcrew.results.words import (
    NO_RECOVERY,
    STOPPED,
    buffers_in_words,
    why_least_cost_is_unproven,
)

if TYPE_CHECKING:
    from distcrew import Comparison, DelayFigures, Result, ScoredPlan, Simulation, Sweep
    from distcrew.results.summary import Summary

_MOST_LISTED = 10
_IN_SAMPLE = "Delay is in-sample, which flatters a plan. Pass --test-scenarios for fresh figures."

# A table's columns: the heading, the key in its rows, and the number format.
_Columns = Sequence[tuple[str, str, str]]
_COST, _DELAY = (
    ("Crew\ncost", "crew_cost", ",.0f"),
    ("Delay,\nin-sample", "crew_delay_minutes", ",.1f"),
)
_FRESH = ("Delay,\nfresh", "fresh_crew_delay_minutes", ",.1f")
_KNOCK_ON = (
    ("Delay,\nin-sample", "knock_on_delay_minutes", ",.0f"),
    ("Delay,\nfresh", "fresh_knock_on_delay_minutes", ",.0f"),
)
_CHARGE = ("Rules'\ncharges", "count_charge", ",.0f")
_RANGE = ("Best from\npenalty", "penalty_from", ",.2f"), ("to", "penalty_to", ",.2f")


def show_result(result: "Result", title: str) -> None:
    from distcrew.results.result import time_notes  # the help starts quicker without it

    summary = result._summary()
    cheapest = summary.least_cost or summary
    plans = {"Cheapest": cheapest}
    if summary.method != "cost":
        plans[f"Robust ({summary.method})"] = summary
    _show_plans(title, plans)
    show_chosen_schedule(summary, result.options.delay_penalty)
    _show_counts(result)
    show_savings(summary.costly_limits)
    if summary.baseline:
        show_baseline(summary.baseline.table, summary.baseline.notes, summary.currency)
    if changes := summary.changes:
        counts = changes.pairings.items()
        show(f"Pairings: {', '.join(f'{n} {status}' for status, n in counts)}. See changes.csv.")
    if changes and changes.gap is not None and summary.gap is None:
        show(f"With the price of its changes, it is proven within {changes.gap:.2%}.")
    else:
        _show_proofs(summary, cheapest)
    for flight, reason in list(result.uncovered.items())[:_MOST_LISTED]:
        show(f"Left out: {flight}: {reason}.")
    if len(result.uncovered) > _MOST_LISTED:
        show(f"And {len(result.uncovered) - _MOST_LISTED} more: see uncovered.csv.")
    _show_unchecked({"The plan": result})
    show(f"Stopped after {result.seconds:.1f} s: {STOPPED[result.stop_reason]}.")
    for note in time_notes(result):
        show(note)


def show_chosen_schedule(summary: "Summary", delay_penalty: float) -> None:
    from distcrew.results.schedule_changes import side_by_side

    if given := summary.on_given_schedule:
        title = f"The chosen schedule, on {'fresh' if summary.fresh else 'in-sample'} scenarios"
        rows = side_by_side(given, summary, delay_penalty)
        show_table(title, ("", "Given", "Chosen", "Change"), rows)
        show("Plans and bounds are for chosen-schedule.csv. See schedule-changes.csv too.")


def _show_counts(plan: "ScoredPlan | Simulation") -> None:
    if plan._problem:
        show_counts(plan.counts, plan._problem.rules)
        if own := plan._problem.own_rules:
            show(f"Your own rules were applied: {', '.join(rule.name for rule in own)}.")


def _show_proofs(summary: "Summary", cheapest: "Summary") -> None:
    if summary.lower_bound is None and (gap := summary.proof.gap) is not None:
        show(f"Together with the look-ahead, the plan is proven within {gap:.2%}.")
        return
    if cheapest.lower_bound is None:
        show(why_least_cost_is_unproven(summary.stop_reason))
    else:
        within = number(cheapest.gap, ".2%")
        show(f"The cheapest plan is proven within {within} of the least cost.")
    if summary.lower_bound is None:
        show("No lower bound was proven.")
    elif summary.method != "cost":
        show(
            f"The objective is proven within {number(summary.gap, '.2%')} of the best on these "
            f"scenarios (lower bound {summary.lower_bound:,.0f})."
        )


def show_simulation(simulation: "Simulation") -> None:
    rows = [
        ("Crew cost", number(simulation.crew_cost)),
        ("Flights left out", str(len(simulation.uncovered))),
    ]
    if simulation.count_charge:
        rows.append(("Rules' charges", number(simulation.count_charge)))
    rows += _delay_cells(simulation.delay, "mean").items()
    if simulation.fresh:
        rows += _delay_cells(simulation.fresh, "test scenarios").items()
    model = "pushback" if simulation.delay.reserve_cost is None else "recovery"
    show_table(f"The plan's crew delay under {model}", ("", ""), rows)
    _warn_of_waits([simulation.delay, simulation.fresh])
    _show_counts(simulation)
    worst = simulation.connections.sort_by([("switch_delay_minutes", "descending")])
    columns = (
        ("From", "from_flight", ""),
        ("To", "to_flight", ""),
        ("Kind", "kind", ""),
        ("Slack, min", "slack_minutes", "d"),
        ("Switch delay, min", "switch_delay_minutes", ",.1f"),
    )
    rows_to_blame = (row for row in worst[:_MOST_LISTED].to_pylist() if row["switch_delay_minutes"])
    _show_rows("The riskiest connections", columns, rows_to_blame)
    _show_unchecked({"The plan": simulation})


def show_sweep(sweep: "Sweep") -> None:
    is_chosen = "knock_on_delay_minutes" in sweep.table.column_names
    columns = (
        ("Penalty", "delay_penalty", "g"),
        ("Left\nout", "uncovered", "d"),
        _COST,
        *[_CHARGE] * ("count_charge" in sweep.table.column_names),
        *[("Reserve\ncost", "reserve_cost", ",.0f")] * ("reserve_cost" in sweep.table.column_names),
        *(_KNOCK_ON if is_chosen else (_DELAY, _FRESH)),
        ("Gap", "gap", ".2%"),
        *_RANGE,
    )
    title = (
        f"Plans by delay penalty. Delay is {'knock-on' if is_chosen else 'crew'} delay in minutes"
    )
    _show_rows(title, columns, sweep.table.to_pylist())
    if not sweep.results[0].fresh:
        show(_IN_SAMPLE)
    if "reserve_cost" not in sweep.table.column_names:
        show(NO_RECOVERY)
    _show_unchecked({f"The plan for {run.options.delay_penalty:g}": run for run in sweep.results})
    _say_if_cut_short(sweep.results)


def show_comparison(found: "Comparison") -> None:
    columns: _Columns = (
        ("Cost\nrise", "epsilon", ".2%"),
        ("LP\ncost", "lp_crew_cost", ",.0f"),
        ("LP non-\nrobustness", "lp_non_robustness", ",.1f"),
        ("Elastic\nprice", "elastic_price", ".2f"),
        _COST,
        ("Non-\nrobustness", "non_robustness", ",.1f"),
    )
    _show_rows("The bi-criteria steps (the paper's Table 2)", columns, found.trade_off.to_pylist())
    columns = (
        ("Branches", "branches", ".0f"),
        ("LP\ncost", "lp_crew_cost", ",.0f"),
        _COST,
        *[_CHARGE] * ("count_charge" in found.improving.column_names),
        ("Delay\ncost", "delay_cost", ",.0f"),
        ("Objective", "objective", ",.0f"),
    )
    _show_rows(
        "Improving flight-pair plans, in-sample (Table 4)", columns, found.improving.to_pylist()
    )
    columns = ("Branches", "step", ".0f"), _COST, _DELAY, _FRESH, *_RANGE
    _show_rows("Undominated flight-pair plans (Table 5)", columns, found.pareto.to_pylist())
    _show_indicators(found)
    if fit := found.regression:
        show(
            f"Over {fit.plans} plans, crew delay rises {fit.slope:.2f} min for each minute of "
            f"non-robustness (p = {fit.slope_p_value:.1g}, R squared {fit.r_squared:.2f}). "
            f"At equal non-robustness, flight-pair plans have {fit.method_difference_minutes:+,.0f}"
            f" min against bi-criteria ones (p = {fit.method_difference_p_value:.1g}).\n"
        )
    else:
        show("The plans are too few or too alike to regress delay on non-robustness.\n")
    best = {str(method): each._summary() for method, each in found.results.items()}
    _show_plans("Each method's best plan", best, with_time=True)
    _show_unchecked({f"The {method} plan": each for method, each in found.results.items()})
    _say_if_cut_short(found.results.values())


def _show_unchecked(plans: Mapping[str, "ScoredPlan | Simulation"]) -> None:
    for name, plan in plans.items():
        if plan.unchecked:
            show(f"{name} may break a rule, because these could not be checked:")
        for fault in plan.unchecked[:_MOST_LISTED]:
            show(f"  {fault}")
        if len(plan.unchecked) > _MOST_LISTED:
            show(f"  And {len(plan.unchecked) - _MOST_LISTED} more: see summary.json.")


def _say_if_cut_short(results: Iterable["Result"]) -> None:
    reasons = [result.stop_reason for result in results]
    causes = STOPPED | {"time_limit": "time ran out, of which each has a share"}
    for reason in ("time_limit", "interrupted"):
        if count := reasons.count(reason):
            show(f"{count} of these {len(reasons)} stopped early: {causes[reason]}.")


def _show_indicators(found: "Comparison") -> None:
    """Print Table 6 for every bi-criteria step, and the other methods' plans that are ever best."""
    hull = {
        float(row["step"]) for row in found.pareto.to_pylist() if row["penalty_from"] is not None
    }
    steps = {method: {each.step} for method, each in found.results.items()} | {"flight-pair": hull}
    shown = [
        row | {"name": f"{row['method']} {row['step']:.3g}"}
        for row in found.frontier.to_pylist()
        if row["method"] == "bicriteria" or row["step"] in steps[row["method"]]
    ]
    columns = (
        ("Plan", "name", ""),
        ("Non-\nrobust", "non_robustness", ",.0f"),
        ("Follow\naircraft", "aircraft_following", ".0f"),
        ("Ground,\nmin", "mean_ground_minutes", ".0f"),
        *((f"\n{n}" if n > 1 else "Subseq.\n1", f"subsequence_{n}", ".0%") for n in range(1, 5)),
        ("\n5+", "subsequence_5_or_later", ".0%"),
    )
    _show_rows("Robustness indicators (Table 6)", columns, shown)


def _show_plans(title: str, plans: Mapping[str, "Summary"], with_time: bool = False) -> None:
    columns = []
    for plan in plans.values():
        cells = {
            "Crew cost": number(plan.crew_cost),
            "Pairings": number(plan.pairings),
            "Flights left out": number(plan.uncovered),
        }
        if any(each.count_charge for each in plans.values()):
            cells["Rules' charges"] = number(plan.count_charge)
        if any(each.change_charge for each in plans.values()):
            cells["Change charge"] = number(plan.change_charge)
        if plan.in_sample:
            cells["Objective, in-sample"] = number(plan.objective)
            if plan.fresh:
                cells["Delay, in-sample, min"] = number(plan.in_sample.crew_delay_minutes, ",.1f")
            basis = "fresh" if plan.fresh else "in-sample"
            cells |= _delay_cells(plan.fresh or plan.in_sample, basis)
        columns.append(cells | ({"Seconds": number(plan.seconds, ".1f")} if with_time else {}))
    show_table(
        title, ("", *plans), ((name, *(cells[name] for cells in columns)) for name in columns[0])
    )
    if any(plan.in_sample and not plan.fresh for plan in plans.values()):
        show(_IN_SAMPLE)
    for plan in plans.values():
        if plan.buffers:
            show(f"The best buffers: {buffers_in_words(plan.buffers)}.")
    _warn_of_waits([figures for plan in plans.values() for figures in (plan.in_sample, plan.fresh)])


def _delay_cells(delay: "DelayFigures", basis: str) -> dict[str, str]:
    interval = delay.interval_95_minutes
    cells = {
        f"Delay, {basis}, min": number(delay.crew_delay_minutes, ",.1f"),
        "  95% interval": "-".join(map(number, interval)) if interval else "-",
        "  95th percentile": number(delay.percentile_95_minutes),
        "  with aircraft's: knock-on": number(delay.knock_on_delay_minutes),
        "  flights on time": number(delay.on_time_share, ".1%"),
        "  scenarios": number(delay.scenarios),
    }
    if delay.reserve_cost is not None:
        cells["  misconnections"] = number(delay.misconnections, ",.2f")
        cells["  time-outs"] = number(delay.time_outs, ",.2f")
        cells["  reserve cost"] = number(delay.reserve_cost)
    if delay.aircraft_swaps is not None:
        cells["  aircraft swaps"] = number(delay.aircraft_swaps, ",.2f")
    return cells


def _warn_of_waits(figures: Sequence["DelayFigures | None"]) -> None:
    if any(each and each.reserve_cost is None for each in figures):
        show(NO_RECOVERY)
    if most := max((each.runaway_scenarios for each in figures if each), default=0):
        show(
            f"In up to {most} scenario{'s' * (most > 1)}, a plan passes on more delay each period "
            "than the last. That counts as it stands in the second period."
        )


def _show_rows(title: str, columns: _Columns, rows: Iterable[Mapping[str, Any]]) -> None:
    cells = ([number(row[key], pattern) for _, key, pattern in columns] for row in rows)
    show_table(title, [heading for heading, _, _ in columns], cells)
