"""The options of a run."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from distcrew.delays.switch_delay import SwitchDelay
from distcrew.errors import InputError

Method = Literal["cost", "bicriteria", "flight-pair", "stochastic"]
METHODS: tuple[Method, ...] = get_args(Method)


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to plan. Each option is also a flag of `distcrew solve`.

    method: `stochastic` if there are delays and `cost` if not, unless it is given.
    delay_penalty: the price of a minute of crew delay, in the rules' currency.
    gap: stop once the plan is proven this close to optimal, as a share. 0 asks for a proof.
    time_limit: seconds, after which the best plan so far is the answer.
    node_limit: of branch-and-price. By default it suits the schedule's size, and `gap=0` has none.
    seed: the same seed gives the same plan with any number of workers, unless time runs out.
    max_branches: the most links that flight-pair branching bans.
    switch_delay: how a link's blame is measured; `chain`, unless `yen_birge` is set.
    yen_birge: make `flight-pair` Yen and Birge's original.
    epsilons: for `bicriteria`, the shares by which crew cost may rise. By default 13 are chosen.
    deviations: for `bicriteria`, guard against a flight's mean delay plus this many standard
        deviations, instead of its 95% quantile.
    """

    method: Method | None = None
    delay_penalty: float = 100.0
    gap: float = 0.005
    time_limit: float | None = None
    node_limit: int | None = None
    seed: int = 0
    max_branches: int = 100
    switch_delay: SwitchDelay | None = None
    yen_birge: bool = False
    epsilons: tuple[float, ...] | None = None
    deviations: float | None = None

    def __post_init__(self) -> None:
        _one_of("method", self.method, METHODS)
        _one_of("switch_delay", self.switch_delay, get_args(SwitchDelay))
        for name in ("delay_penalty", "gap", "time_limit", "deviations"):
            self._settle(name, Real, float)
        for name in ("node_limit", "seed", "max_branches"):
            self._settle(name, Integral, int)
        if self.gap >= 1:
            raise InputError(f"gap is a share below 1, such as 0.005 for 0.5%, not {self.gap:g}")
        if self.epsilons is not None:
            object.__setattr__(self, "epsilons", tuple(sorted(set(map(float, self.epsilons)))))
            if not self.epsilons or not all(0 <= share < math.inf for share in self.epsilons):
                raise InputError("epsilons must be one or more shares of 0 or more, such as 0.01")

    def _settle(self, name: str, kind: type, plain: type) -> None:
        """Check a number, and make it a plain one: sweeps often pass numpy's."""
        value = getattr(self, name)
        if value is None and getattr(Options, name) is None:
            return
        if not isinstance(value, kind) or not 0 <= plain(value) < math.inf:
            number = "a whole number" if plain is int else "a number"
            raise InputError(f"{name} must be {number} of 0 or more, not {value!r}")
        object.__setattr__(self, name, plain(value))


def _one_of(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}")
