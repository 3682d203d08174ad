"""Read the rules off an existing plan, for `draft_rules(like=...)`."""

import logging
from collections.abc import Iterator

from pydantic import ValidationError

from distcrew.api.inputs import as_plan, schedule_under
from distcrew.basics.wording import counted
from distcrew.errors import InputError
from distcrew.files.commented_rules import commented_rules
from distcrew.files.rules import read_partial_rules
from distcrew.files.text import FilePath
from distcrew.matching.airports import respell_bases, respell_rules
from distcrew.matching.flights import match_plan
from distcrew.problem.plan import Plan
from distcrew.problem.schedule import Schedule
from distcrew.review.review import review_problem
from distcrew.rules.checking import check_plan
from distcrew.rules.costing import cost_pairing
from distcrew.rules.like.draft import Draft
from distcrew.rules.like.setting import guess_setting, with_bases_of
from distcrew.rules.like.standards import limit_bases, limit_counts
from distcrew.rules.like.tightest import tighten_limits
from distcrew.rules.problem import Problem
from distcrew.rules.registry import Rules
from distcrew.rules.regulation import Regulation

_MOST_FAULTS = 5
_HEADING = """\
Rules for distcrew, read off {plan}.
The limits are the tightest that it keeps, and the counts are its own. Each base has some room
around its credit and its crews. A comment that speaks of the plan says where a number comes from.
The other keys, such as the pay and the report and release times, are {others}."""

_log = logging.getLogger(__name__)


def rules_like(
    schedule: Schedule | FilePath,
    like: Plan | FilePath,
    rules: Rules | FilePath | None,
    regulation: Regulation | None,
) -> tuple[Rules, str]:
    """Return the rules that a plan keeps, and their text as a commented TOML file."""
    name, plan = "the plan" if isinstance(like, Plan) else str(like), as_plan(like)
    if not plan.pairings:
        raise InputError(f"{name} has no pairings, so no rules can be read off it")
    given = _given_rules(rules, regulation, plan.pairings[0].base)
    flights = schedule_under(schedule, given)
    start = respell_rules(with_bases_of(respell_bases(plan, given), given), flights)
    plan = match_plan(plan, Problem(flights, start), name)
    whole = [each for each in plan.pairings if all(leg.flight in flights for leg in each.legs)]
    if not whole:
        raise InputError(f"every pairing of {name} has a flight that is not in the schedule")
    draft = guess_setting(flights, plan, start) if rules is None else Draft(start)
    try:
        problem = Problem(flights, draft.rules())
        costed = [cost_pairing(problem, pairing) for pairing in whole]
        for fill_in in tighten_limits, limit_counts, limit_bases:
            fill_in(draft, problem, costed)
        drafted = Problem(flights, draft.rules())
    except ValidationError as error:
        first = error.errors()[0]
        cause = f"{'.'.join(map(str, first['loc']))} {first['msg']}".strip()
        raise InputError(f"no rules can describe {name}: {cause}") from error
    doubts = list(_doubts(drafted, plan, len(plan.pairings) - len(whole)))
    for warning in *review_problem(drafted, "The drafted rules"), *doubts:
        _log.warning("%s", warning)
    source = "from the rules given" if isinstance(rules, Rules) else f"from {rules}"
    others = "only examples: put in your own" if rules is None else source
    heading = "\n".join([_HEADING.format(plan=name, others=others), *draft.remarks, *doubts])
    return drafted.rules, commented_rules(drafted.rules, heading, draft.notes)


def _given_rules(rules: Rules | FilePath | None, regulation: Regulation | None, base: str) -> Rules:
    if rules is None:
        return Rules.model_validate({"regulation": regulation, "bases": {base: {}}})
    given = rules if isinstance(rules, Rules) else read_partial_rules(rules, base)
    if regulation and given.regulation not in (None, regulation):
        raise InputError(f"the rules have the regulation {given.regulation}, not {regulation}")
    return given.model_copy(update={"regulation": regulation}) if regulation else given


def _doubts(problem: Problem, plan: Plan, unmeasured: int) -> Iterator[str]:
    verdict = check_plan(problem, plan)
    if unmeasured:
        yield (
            f"Not measured: {counted(unmeasured, 'pairing')} with a flight that is not in the "
            "schedule. So the counts and the bases' limits may be too low."
        )
    if verdict.uncovered:
        yield (
            f"The plan leaves out {counted(len(verdict.uncovered), 'flight')}. A plan that "
            "operates more may need higher counts, credit and crews."
        )
    if faults := verdict.faults:
        yield "\n  ".join(
            [
                f"The plan has {counted(len(faults), 'fault')} that no limit can allow, so it "
                "fails the check under these rules too:",
                *map(str, faults[:_MOST_FAULTS]),
                *["... `distcrew check` lists them all."] * (len(faults) > _MOST_FAULTS),
            ]
        )
    if any(fault.rule in ("same airport", "base to base") for fault in faults):
        yield "If crews cross town between airports, give --rules with [airport_groups]."
