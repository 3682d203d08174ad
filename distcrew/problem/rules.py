"""Work rules, pay rates and bases. The names are those of the rules file."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

MINUTES_PER_DAY = 1440


def _refuse_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


# The ceiling keeps sums of minutes within the kernels' 32-bit integers.
_Whole = Annotated[int, BeforeValidator(_refuse_flag), Field(ge=0, le=100_000_000)]
_Positive = Annotated[_Whole, Field(gt=0)]
_Amount = Annotated[float, BeforeValidator(_refuse_flag), Field(ge=0, allow_inf_nan=False)]


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="after")
    def _minimums_are_below_maximums(self) -> Self:
        for low_name, low in self:
            high_name = low_name.replace("min_", "max_", 1)
            high = getattr(self, high_name, None)
            if high_name != low_name and high is not None and low > high:
                raise ValueError(f"{low_name} ({low:g}) is above {high_name} ({high:g})")
        return self


class ScheduleRules(_Section):
    period_days: _Positive | None = None
    min_turn_minutes: _Whole = 30


class DutyRules(_Section):
    report_minutes: _Whole = 60
    release_minutes: _Whole = 15
    min_connection_minutes: _Whole = 30
    max_connection_minutes: _Whole = 240
    max_minutes: _Positive = 720
    max_block_minutes: _Positive = 480
    max_legs: _Positive = 6


class PairingRules(_Section):
    min_rest_minutes: _Whole = 600
    max_rest_minutes: _Whole = 2160
    max_duties: _Positive = 4
    max_minutes: _Positive = 5760


class CostRules(_Section):
    hourly_rate: _Amount = 300.0
    deadhead_credit: _Amount = 0.5
    duty_rig: _Amount = 0.5
    trip_rig: _Amount = 0.25
    min_duty_credit_minutes: _Amount = 240.0
    per_diem_hourly: _Amount = 6.0
    hotel_night: _Amount = 200.0
    deadhead_fare: _Amount = 100.0
    uncovered_flight: _Amount = 20000.0


class BaseLimits(_Section):
    min_pairings: _Whole = 0
    max_pairings: _Whole | None = None
    min_credit_hours: _Amount = 0.0
    max_credit_hours: _Amount | None = None


class Rules(_Section):
    """What makes a pairing legal, and what it costs. Only a base is required.

    Sections may be given as dicts: `Rules(bases={"JFK": {}}, duty={"max_legs": 5})`.
    """

    format_version: Literal[1] = 1
    schedule: ScheduleRules = ScheduleRules()
    duty: DutyRules = DutyRules()
    pairing: PairingRules = PairingRules()
    cost: CostRules = CostRules()
    bases: Annotated[dict[str, BaseLimits], Field(min_length=1)]

    @model_validator(mode="after")
    def _period_outlasts_pairings(self) -> Self:
        if 0 < period_minutes(self) <= longest_pairing_minutes(self):
            raise ValueError(
                f"period_days ({self.schedule.period_days}) must be longer than any pairing "
                f"(up to {longest_pairing_minutes(self)} minutes): repeat the schedule over more "
                "days, or lower [pairing] max_minutes"
            )
        return self


def period_minutes(rules: Rules) -> int:
    """How often the schedule repeats, or 0 if it is dated."""
    return (rules.schedule.period_days or 0) * MINUTES_PER_DAY


def longest_pairing_minutes(rules: Rules) -> int:
    """The most time away that the duty, rest and pairing limits allow together."""
    duties = rules.pairing.max_duties
    by_parts = duties * rules.duty.max_minutes + (duties - 1) * rules.pairing.max_rest_minutes
    return min(rules.pairing.max_minutes, by_parts)
