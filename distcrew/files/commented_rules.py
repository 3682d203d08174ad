"""A rules file to start from, with every key in it and explained."""

from collections.abc import Iterator, Mapping

from pydantic import BaseModel

from distcrew.files.rules import toml_key, toml_value
from distcrew.rules.registry import AirportRules, BaseLimits, Rules

_COMMENT_COLUMN = 40

# Each key's meaning. One that is not in use is written as a comment, with the example given here.
_NOTES: dict[str, dict[str, str | tuple[str, str | int | bool]]] = {
    "": {
        "format_version": "",
        "regulation": ('"far117" or "easa", on top of the limits below', "far117"),
    },
    "far117": {
        "deadheads_are_segments": "whether they count in Table B",
        "long_deadhead_includes_flying": "117.25(g) counts the flying before a deadhead too",
    },
    "schedule": {
        "period_days": ("if the schedule repeats; without this it is dated", 7),
        "min_turn_minutes": "an aircraft's",
    },
    "duty": {
        "report_minutes": "before a duty's first departure",
        "release_minutes": "after its last arrival",
        "min_connection_minutes": "to change aircraft",
        "max_connection_minutes": "any longer on the ground is a rest",
        "max_minutes": "from report to release",
        "max_block_minutes": "of operated legs",
        "max_legs": "deadheads too",
        "max_deadheads": ("in one duty", 2),
        "max_aircraft_changes": ("in one duty", 2),
        "meal_break_minutes": ("this long on the ground between two legs...", 45),
        "meal_break_if_over_minutes": ("...in every duty that is longer than this", 480),
    },
    "pairing": {
        "min_rest_minutes": "from release to report",
        "max_rest_minutes": "",
        "max_duties": "",
        "max_minutes": "time away: from first report to last release",
    },
    "cost": {
        "hourly_rate": "for an hour of credit",
        "deadhead_credit": "credit for each minute ridden",
        "duty_rig": "least credit for each minute on duty",
        "trip_rig": "least credit for each minute away",
        "min_duty_credit_minutes": "least credit for each duty",
        "per_diem_hourly": "for an hour away",
        "hotel_night": "for each rest",
        "deadhead_fare": "for each leg ridden",
        "uncovered_flight": "the charge for leaving a flight out",
        "daily_guarantee_minutes": ("least credit a day, on average over a pairing", 315),
        "daily_guarantee_per": '"duty" or "calendar_day"',
    },
    "bases": {
        "min_pairings": ("a base may have any of these limits", 10),
        "max_pairings": ("", 60),
        "min_credit_hours": ("", 200),
        "max_credit_hours": ("", 900),
        "max_crews_per_day": ("out on a pairing, on any calendar day", 25),
        "time_zone": ("if the schedule's times there are not local", "America/New_York"),
    },
    "airports": {
        "hotel_night": ("in place of the one under [cost]", 260),
        "min_connection_minutes": ("in place of the one under [duty]", 45),
        "layover": ("no crew rests there", False),
    },
}


def commented_rules(rules: Rules, heading: str, base_notes: Mapping[str, str]) -> str:
    """The rules' sections and the names of its bases as TOML, below `heading` as a comment."""
    lines = [*(f"# {line}" for line in heading.splitlines()), "", *_keys("", rules)]
    for section in ("far117", "schedule", "duty", "pairing", "cost"):
        if section != "far117" or rules.regulation == "far117":
            lines += ["", f"[{section}]", *_keys(section, getattr(rules, section))]
    lines.append("")
    lines += (_noted(f"[bases.{toml_key(base)}]", base_notes[base]) for base in rules.bases)
    lines += _keys("bases", BaseLimits())
    lines += ["", _noted("# [airports.ORD]", "where one airport differs")]
    lines += _keys("airports", AirportRules())
    return "\n".join(lines) + "\n"


def _keys(section: str, values: BaseModel) -> Iterator[str]:
    for key, note in _NOTES[section].items():
        value = getattr(values, key)
        if isinstance(note, tuple) and value == type(values).model_fields[key].default:
            yield _noted(f"# {key} = {toml_value(note[1])}", note[0])
        else:
            whole = int(value) if isinstance(value, float) and value.is_integer() else value
            text = note if isinstance(note, str) else note[0]
            yield _noted(f"{key} = {toml_value(whole)}", text)


def _noted(line: str, note: str) -> str:
    return f"{line:<{_COMMENT_COLUMN - 1}} # {note}" if note else line
