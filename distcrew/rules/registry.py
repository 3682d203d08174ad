"""Work rules, pay rates and bases. The names are those of the rules file."""

from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from distcrew.rules.regulations import MIN_REST_MINUTES, WEEK_MINUTES, Regulation

MINUTES_PER_DAY = 1440


def _refuse_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("must be a number, not true or false")
    return value


def _plainly_spelt(value: object) -> object:
    return value.lower().replace(" ", "") if isinstance(value, str) else value


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError(f'{name!r} is not a time zone, such as "America/New_York"') from None
    return name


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
    max_deadheads: _Whole | None = None
    max_aircraft_changes: _Whole | None = None
    meal_break_minutes: _Positive | None = None
    meal_break_if_over_minutes: _Whole | None = None

    @model_validator(mode="after")
    def _meal_break_is_whole(self) -> Self:
        if (self.meal_break_minutes is None) != (self.meal_break_if_over_minutes is None):
            raise ValueError("give both meal_break_minutes and meal_break_if_over_minutes")
        return self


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
    daily_guarantee_minutes: _Amount | None = None
    daily_guarantee_per: Literal["duty", "calendar_day"] = "duty"


class Far117Settings(_Section):
    """Where Part 117 can be read in two ways."""

    deadheads_are_segments: bool = False
    long_deadhead_includes_flying: bool = True


class AirportRules(_Section):
    """What differs at one airport from the rest of the rules."""

    hotel_night: _Amount | None = None
    min_connection_minutes: _Whole | None = None
    layover: bool = True


class BaseLimits(_Section):
    min_pairings: _Whole = 0
    max_pairings: _Whole | None = None
    min_credit_hours: _Amount = 0.0
    max_credit_hours: _Amount | None = None
    max_crews_per_day: _Whole | None = None
    time_zone: Annotated[str, AfterValidator(_known_zone)] | None = None


class Rules(_Section):
    """What makes a pairing legal, and what it costs. Only a base is required.

    Sections may be given as dicts: `Rules(bases={"JFK": {}}, duty={"max_legs": 5})`.
    """

    format_version: Literal[1] = 1
    regulation: Annotated[Regulation | None, BeforeValidator(_plainly_spelt)] = None
    far117: Far117Settings = Far117Settings()
    schedule: ScheduleRules = ScheduleRules()
    duty: DutyRules = DutyRules()
    pairing: PairingRules = PairingRules()
    cost: CostRules = CostRules()
    bases: Annotated[dict[str, BaseLimits], Field(min_length=1)]
    airports: dict[str, AirportRules] = {}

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
    longest = min(rules.pairing.max_minutes, by_parts)
    return min(longest, WEEK_MINUTES) if rules.regulation else longest


def shortest_rest_minutes(rules: Rules) -> int:
    """What every rest must last, whatever the duty before it."""
    return max(rules.pairing.min_rest_minutes, MIN_REST_MINUTES if rules.regulation else 0)


def min_connection_minutes(rules: Rules, airport: str) -> int:
    own = rules.airports[airport].min_connection_minutes if airport in rules.airports else None
    return rules.duty.min_connection_minutes if own is None else own


def hotel_night(rules: Rules, airport: str) -> float:
    own = rules.airports[airport].hotel_night if airport in rules.airports else None
    return rules.cost.hotel_night if own is None else own


def allows_layover(rules: Rules, airport: str) -> bool:
    return airport not in rules.airports or rules.airports[airport].layover


def reads_base_clocks(rules: Rules) -> bool:
    """Whether any rule depends on the time of day at a base."""
    by_day = rules.cost.daily_guarantee_minutes and rules.cost.daily_guarantee_per != "duty"
    limited = any(base.max_crews_per_day is not None for base in rules.bases.values())
    return bool(rules.regulation or by_day or limited)
