"""A run's figures, as one model: it is `summary.json`, and what the terminal and the report show.

docs/files.md says what each key means. Only the fields that were set are written. So a field with
a default is one that some commands, methods or earlier releases leave out.
"""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import asdict, dataclass
from typing import Annotated, Any, Protocol, Self

from pydantic import BaseModel, ConfigDict, Field, PlainSerializer

from distcrew.delays.figures import RECOVERY_FIGURES, RETIMING_FIGURES, DelayFigures
from distcrew.results.limits import PlanLimit
from distcrew.rules.checking import Fault
from distcrew.rules.registry import Rules


def _measured(delay: DelayFigures) -> dict[str, Any]:
    """The figures by name, less those of recovery and of retiming that were not measured."""
    optional = *RECOVERY_FIGURES, *RETIMING_FIGURES
    return {name: v for name, v in asdict(delay).items() if v is not None or name not in optional}


# These are rounded only in the file.
Hundredths = Annotated[float, PlainSerializer(lambda value: round(value, 2))]
Millionths = Annotated[float, PlainSerializer(lambda value: round(value, 6))]
MeasuredDelay = Annotated[DelayFigures, PlainSerializer(_measured)]


class Costed(Protocol):
    """A plan that has been checked and costed, such as a `Verdict` or a `ScoredPlan`."""

    @property
    def crew_cost(self) -> float: ...
    @property
    def uncovered(self) -> Sized: ...
    @property
    def unchecked(self) -> Sequence[Fault]: ...
    @property
    def counts(self) -> Mapping[str, int]: ...
    @property
    def count_charge(self) -> float: ...


@dataclass(frozen=True)
class Regression:
    """Least squares for: crew delay = intercept + slope x non-robustness + method_difference.

    The last term counts for flight-pair plans only, so below 0 they have less delay than
    bi-criteria plans that are equally non-robust. The p-values treat plans as independent, which
    the steps of one search are not: read them as a guide.
    """

    plans: int
    intercept_minutes: float
    slope: float
    slope_p_value: float
    method_difference_minutes: float
    method_difference_p_value: float
    r_squared: float


class JsonModel(BaseModel):
    """A JSON object in `summary.json`."""

    model_config = ConfigDict(defer_build=True)  # so that importing costs a search no time

    def as_json(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_unset=True)


class CountLimit(JsonModel):
    """What a `[counts.NAME]` table of the rules allows and charges."""

    min: int | None
    max: int | None
    price: float


class ChangesSummary(JsonModel):
    """The figures of a `Changes`."""

    pairings: dict[str, int]  # how many have each status
    charge: Hundredths
    lower_bound: Hundredths | None
    gap: float | None


class _PlanFigures(JsonModel):
    """The figures of a plan. Most are named as in a `Result`."""

    crew_cost: Hundredths
    uncovered: int
    unchecked: tuple[Fault, ...] = ()
    counts: dict[str, int] = {}
    count_charge: Hundredths = 0.0

    # Up to `in_sample`, these repeat its main figures.
    crew_delay_minutes: Millionths | None = None
    weighted_crew_delay_minutes: Millionths | None = None
    knock_on_delay_minutes: Millionths | None = None
    misconnections: Millionths | None = None
    time_outs: Millionths | None = None
    reserve_cost: Millionths | None = None
    aircraft_swaps: Millionths | None = None
    in_sample: MeasuredDelay | None = None
    fresh: MeasuredDelay | None = None

    @classmethod
    def of(cls, plan: Costed, **more: Any) -> Self:
        """The figures that every plan has, and any `more` fields."""
        return cls(
            crew_cost=plan.crew_cost,
            uncovered=len(plan.uncovered),
            unchecked=tuple(plan.unchecked),
            counts=dict(plan.counts),
            count_charge=plan.count_charge,
            **more,
        )

    def set_delay(self, delay: DelayFigures | None, fresh: DelayFigures | None) -> None:
        """Note the plan's delay on the scenarios that it was made for, and on fresh ones."""
        self.in_sample = delay
        self.fresh = fresh
        self.crew_delay_minutes = delay.crew_delay_minutes if delay else None
        self.weighted_crew_delay_minutes = delay.weighted_crew_delay_minutes if delay else None
        self.knock_on_delay_minutes = (delay.knock_on_delay_minutes or 0.0) if delay else None
        for name in RECOVERY_FIGURES:
            if (value := getattr(delay, name, None)) is not None:
                setattr(self, name, value)


class ComparedFigure(JsonModel):
    """A row of a `Baseline`'s table."""

    section: str
    item: str
    baseline: float | None
    new: float | None
    is_worse: bool = False


class BaselineSummary(_PlanFigures):
    """The figures of a `Baseline`."""

    faults: tuple[Fault, ...] = ()
    saving: Hundredths | None
    total: Hundredths | None = None
    total_saving: Hundredths | None = None
    name: str = "the baseline"
    notes: tuple[str, ...] = Field(min_length=1)
    table: list[ComparedFigure]


class Summary(_PlanFigures):
    """The figures of a plan, and of the run that made it."""

    method: str | None = None
    stop_reason: str | None = None
    pairings: int | None = None
    deadheads: int | None = None
    objective: Hundredths | None = None
    lower_bound: Hundredths | None = None
    gap: float | None = None
    seconds: Hundredths | None = None
    currency: str = ""
    buffers: dict[str, int] = {}
    penalises_knock_on: bool = False  # and not crew delay, as under [routing] or [retiming]
    changed_turns: int | None = None
    minutes_moved: int | None = None
    change_charge: Hundredths = 0.0
    on_given_schedule: "Summary | None" = None
    least_cost: "Summary | None" = None  # its bound and gap are for cost alone
    costly_limits: tuple[PlanLimit, ...] = ()
    notes: tuple[str, ...] = ()
    baseline: BaselineSummary | None = None
    changes: ChangesSummary | None = None
    count_limits: dict[str, CountLimit] = {}
    seconds_by_phase: dict[str, Hundredths] = {}

    delay_penalty: float | None = None  # of a sweep's main plan
    runs: "list[Summary]" = []  # of a sweep
    methods: "dict[str, Summary]" = {}  # of a comparison
    regression: Regression | None = None  # of a comparison

    def set_count_limits(self, rules: Rules) -> None:
        self.count_limits = {
            name: CountLimit(min=own.min, max=own.max, price=own.price)
            for name, own in rules.counts.items()
        }

    @property
    def proof(self) -> "Summary":
        """Whose bound and gap say how good the plan is. The cost method aims at cost alone."""
        return self.least_cost if self.method == "cost" and self.least_cost else self
