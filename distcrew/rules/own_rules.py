"""A planner's own rules: Python functions that allow, forbid or charge a link, duty or pairing.

They travel on the `Problem`, from which the checker, the solver and Ray's workers have them. So
make one problem from another with `dataclasses.replace`, which keeps them. A run's folder holds
only their hash, and opening one runs no code.
"""

from __future__ import annotations

import math
import os
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from distcrew.errors import InputError
from distcrew.rules.own_views import DutyView, LegView, LinkView, PairingView, Timing
from distcrew.rules.pairing.airport_groups import closing_transfer
from distcrew.rules.portable import code_hash, pack, unpack
from distcrew.rules.registry import period_minutes
from distcrew.rules.rule import Broken, Rule
from distcrew.rules.terms import Terms

if TYPE_CHECKING:
    from distcrew.rules.costing import CostedPairing
    from distcrew.rules.problem import Problem

Level = Literal["link", "duty", "pairing"]
Answer = bool | str | float | None
View = LinkView | DutyView | PairingView
_PLUGIN_MODULE = "_distcrew_plugin"
_LINKS_ASKED_AGAIN = 100


class Ruling(NamedTuple):
    charge: float  # infinite if it is forbidden
    reason: str = ""

    def __str__(self) -> str:
        if self.charge == math.inf:
            return "forbidden"
        return f"charged {self.charge:g}" if self.charge else "allowed"


_ALLOWED = Ruling(0.0)


@dataclass(frozen=True)
class OwnRule:
    """A rule of your own. `link_rule`, `duty_rule` and `pairing_rule` make one from a function.

    The function returns True or None to allow, False or a reason in words to forbid, or an amount
    of 0 or more to charge. Its answers are remembered, so they must depend on its argument alone.

    Attributes
    ----------
    name : str
        What faults and errors call it.
    level : {"link", "duty", "pairing"}
        What it judges.
    function : callable
        Takes a `LinkView`, a `DutyView` or a `PairingView`.
    """

    name: str
    level: Level
    function: Callable[[Any], Answer]

    def __call__(self, view: View) -> Answer:
        return self.function(view)

    def __reduce__(self) -> tuple[Callable[[str, Level, bytes], OwnRule], tuple[str, Level, bytes]]:
        return _unpacked, (self.name, self.level, self._packed)

    @cached_property
    def _packed(self) -> bytes:
        try:
            return pack(self.function)
        except Exception as error:
            raise InputError(
                f"the rule {self.name} uses something that can't be sent to a worker ({error}). "
                "Use plain data in it, or no workers"
            ) from error


def _unpacked(name: str, level: Level, packed: bytes) -> OwnRule:
    try:
        return OwnRule(name, level, unpack(packed))
    except ImportError as error:
        raise InputError(f"the rule {name} needs a module that a worker lacks: {error}") from error


def link_rule(function: Callable[[LinkView], Answer]) -> OwnRule:
    """Make a rule on two flights in a row. The solver keeps it exactly.

    Parameters
    ----------
    function
        Of a `LinkView`. See `OwnRule` for what it returns.

    Returns
    -------
    OwnRule
        Named after the function.
    """
    return OwnRule(_name_of(function), "link", function)


def duty_rule(function: Callable[[DutyView], Answer]) -> OwnRule:
    """Make a rule on a duty. Every plan keeps it, but the proven gap may be wider.

    Parameters
    ----------
    function
        Of a `DutyView`. See `OwnRule` for what it returns.

    Returns
    -------
    OwnRule
        Named after the function.
    """
    return OwnRule(_name_of(function), "duty", function)


def pairing_rule(function: Callable[[PairingView], Answer]) -> OwnRule:
    """Make a rule on a whole pairing. Every plan keeps it, but the proven gap may be wider.

    Parameters
    ----------
    function
        Of a `PairingView`. See `OwnRule` for what it returns.

    Returns
    -------
    OwnRule
        Named after the function.
    """
    return OwnRule(_name_of(function), "pairing", function)


def _name_of(function: object) -> str:
    return getattr(getattr(function, "func", function), "__name__", type(function).__name__)


def load_plugin(path: str | os.PathLike[str]) -> tuple[OwnRule, ...]:
    """Run a Python file, and return the rules among its globals. Raises InputError if it fails."""
    try:
        source = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"can't read the plugin {path}: {error.strerror}") from error
    module = sys.modules[_PLUGIN_MODULE] = ModuleType(_PLUGIN_MODULE)
    module.__file__ = str(path)
    try:
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # even sys.exit(), which must not end the command
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f" at line {frame.lineno}" for frame in frames if frame.filename == str(path)]
        failed = f"the plugin {path} failed{''.join(lines[-1:])}"
        raise InputError(f"{failed}: {type(error).__name__}: {error}") from error
    finally:
        del sys.modules[_PLUGIN_MODULE]
    rules = dict.fromkeys(each for each in vars(module).values() if isinstance(each, OwnRule))
    if not rules:
        raise InputError(
            f"the plugin {path} has no rule: put @distcrew.link_rule, @distcrew.duty_rule or "
            "@distcrew.pairing_rule above a function"
        )
    return tuple(rules)


def gather_own_rules(given: object) -> tuple[OwnRule, ...]:
    """The rules in None, a rule, a plugin's path or several of these. Raises InputError."""
    if given is None or isinstance(given, OwnRule):
        return (given,) if given else ()
    if isinstance(given, str | os.PathLike):
        return load_plugin(given)
    if not isinstance(given, Iterable):
        raise InputError(
            f"{_name_of(given)} is not a rule: make one with link_rule, duty_rule or pairing_rule"
        )
    rules = tuple(rule for each in given for rule in gather_own_rules(each))
    names = Counter(rule.name for rule in rules if rule.name != "<lambda>")
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"two of your own rules are named {twice[0]}")
    return rules


def own_rules_hash(rules: Sequence[OwnRule]) -> str | None:
    """A hash that changes with the rules' code and with the plain data that it reads."""
    return code_hash([(rule.level, rule.function) for rule in rules]) if rules else None


def ruling(rule: OwnRule, view: View) -> Ruling:
    """Call a rule, and read its answer. Raises InputError if it fails or makes no sense."""
    try:
        answer: object = rule.function(view)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # even sys.exit(), which must not end the command
        cause = f"{type(error).__name__}: {error}"
        raise InputError(f"the rule {rule.name} failed on {view}: {cause}") from error
    if answer is None or answer is True:
        return _ALLOWED
    if isinstance(answer, bool | np.bool_):
        return _ALLOWED if answer else Ruling(math.inf)
    if isinstance(answer, str) and answer:
        return Ruling(math.inf, answer)
    if isinstance(answer, Real) and float(answer) >= 0:
        return Ruling(float(answer))
    raise InputError(
        f"the rule {rule.name} returned {answer!r} for {view}. Return True or None to allow, "
        "False or a reason to forbid, or a charge of 0 or more"
    )


def two_answers(names: Sequence[str], evidence: str) -> InputError:
    """The error for a rule, which has one of these names, that changed its mind."""
    return InputError(
        f"the rule {' or '.join(names)} gave two answers for the same legs: {evidence}. "
        "A rule's answer must depend on its argument alone"
    )


def _steady_ruling(rule: OwnRule, view: View) -> Ruling:
    """Ask twice, so that no verdict rests on a rule that answers at random."""
    first, second = ruling(rule, view), ruling(rule, view)
    if not math.isclose(first.charge, second.charge):
        raise two_answers([rule.name], f"{view} was {first} and then {second}")
    return first


def total_charge(rules: Iterable[OwnRule], view: View) -> float:
    """What these rules charge together, which is infinite if one forbids."""
    return sum([ruling(rule, view).charge for rule in rules])


def timing_of(problem: Problem) -> Timing:
    return Timing(problem.limits, period_minutes(problem.rules), dict(problem.turns.keys()))


def view_of_pairing(problem: Problem, costed: CostedPairing) -> PairingView:
    """The pairing as a planner's own rule sees it."""
    base, deadheads = costed.pairing.base, (leg.deadhead for leg in costed.pairing.legs)
    closing = closing_transfer(problem.rules, base, costed.flights)
    legs = tuple(map(LegView, costed.flights, deadheads))
    return PairingView(legs, closing.transfer_minutes if closing else 0, problem.timing, base)


def _rulings(problem: Problem, costed: CostedPairing) -> Iterator[tuple[OwnRule, View, Ruling]]:
    pairing = view_of_pairing(problem, costed)
    views: dict[Level, Sequence[View]]
    views = {"link": pairing.links, "duty": pairing.duties, "pairing": [pairing]}
    for rule in problem.own_rules:
        yield from ((rule, view, _steady_ruling(rule, view)) for view in views[rule.level])


def check(problem: Problem, costed: CostedPairing) -> Broken:
    for rule, view, (amount, reason) in _rulings(problem, costed):
        if amount == math.inf:
            yield rule.name, f"{view} is forbidden by {rule.name}{': ' * bool(reason)}{reason}"


def charge(problem: Problem, plan: Sequence[CostedPairing]) -> float:
    amounts = (found.charge for costed in plan for *_, found in _rulings(problem, costed))
    return sum(filter(math.isfinite, amounts))


def ask(problem: Problem, terms: Terms) -> None:
    """Judge each link that the other rules leave. The solver's `Screen` judges all else."""
    if rules := [rule for rule in problem.own_rules if rule.level == "link"]:
        flights, links, usable = problem.schedule.flights, terms.links, terms.usable_links()
        pairs = zip(links.inbound[usable].tolist(), links.outbound[usable].tolist(), strict=True)
        views = (problem.timing.link(flights[a], flights[b]) for a, b in pairs)
        amounts = np.zeros(len(usable))
        amounts[usable] = np.fromiter((total_charge(rules, view) for view in views), float)
        # A rule that forbids at random leaves no trace in a plan, so some links are asked again.
        for link in np.flatnonzero(np.isinf(amounts))[:_LINKS_ASKED_AGAIN].tolist():
            view = problem.timing.link(flights[links.inbound[link]], flights[links.outbound[link]])
            if sum(_steady_ruling(rule, view).charge for rule in rules) < math.inf:
                names = [rule.name for rule in rules]
                raise two_answers(names, f"{view} was forbidden and then allowed")
        terms.banned |= np.isinf(amounts)
        terms.link_charges.append(np.where(terms.banned, 0, amounts))


RULE = Rule(check_pairing=check, charge=charge, ask=ask)
