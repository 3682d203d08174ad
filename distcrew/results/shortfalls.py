"""Where a result falls short of what was asked for, and why, in words."""

from distcrew.results.result import Result


def flies_nothing(result: Result) -> bool:
    """Whether there were flights to operate, and the plan has none of them."""
    return bool(result.uncovered) and not result.plan.pairings


def shortfalls(result: Result) -> list[str]:
    if flies_nothing(result):
        return [f"No plan that flies anything was found: {_why_nothing_is_flown(result)}."]
    if result.method == "stochastic" and result.options.gap == 0 and result.gap:
        return _why_no_proof(result)
    return []


def _why_nothing_is_flown(result: Result) -> str:
    if result.stop_reason == "time_limit":
        return "the time limit is too short. Give a longer --time-limit (time_limit)"
    if result.stop_reason == "interrupted":
        return "the run was interrupted too soon"
    flight, reason = next(iter(result.uncovered.items()))
    return f"every flight is left out. For {flight}, {reason}"


def _why_no_proof(result: Result) -> list[str]:
    if result.stop_reason not in ("stalled", "max_branches"):
        return []
    return [
        f"A gap of 0 was asked for, and {result.gap:.2%} is left. The stochastic method's bound "
        "comes from a linear relaxation that counts only part of the delay, and branching doesn't "
        "raise it. So the plan may be optimal, but more time would not prove it."
    ]
