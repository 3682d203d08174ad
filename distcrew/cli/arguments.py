"""The arguments that several commands take."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

import distcrew
from distcrew.cli.reading import ReadingFlags
from distcrew.errors import InputError


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar)


Schedule = Annotated[
    Path, typer.Argument(help="The flights: a table, SSIM, DOT records or a GERAD folder.")
]
Rules = Annotated[Path, _option("Bases, work rules and pay, as TOML.", "FILE")]
Plan = Annotated[Path, _option("A plan's pairings, with a row for each leg.", "FILE")]
Out = Annotated[Path, _option("The folder for the run's files.", "DIR")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace another run in the folder.")]

Workers = Annotated[int | None, _option("Ray actors, by default one a core. 0 uses no Ray.", "N")]
Plugin = Annotated[
    list[Path] | None, _option("Run it, and apply its rules. May be repeated.", "FILE.py")
]

Method = Annotated[
    Literal["cost", "bicriteria", "flight-pair", "stochastic", "buffer", "integrated"] | None,
    _option("By default stochastic with delays, and cost without."),
]
DelayPenalty = Annotated[float, _option("The price of a minute of crew delay.")]
PlanUntil = Annotated[
    str | None, _option("The last date to publish. Later flights are a look-ahead.", "DATE")
]
TimeLimit = Annotated[float | None, _option("Then end with the best plan so far.", "SECONDS")]
SwitchDelay = Annotated[
    Literal["chain", "direct"] | None,
    _option("A link's blame: all it causes (chain, the default), or on its own flight."),
]
YenBirge = Annotated[
    bool, typer.Option("--yen-birge", help="Run flight-pair as Yen and Birge did.")
]
Epsilons = Annotated[
    str | None, _option("For bicriteria: the rises in cost to allow.", "0,0.01,...")
]
Deviations = Annotated[
    float | None, _option("For bicriteria: guard against mean delay + K deviations.", "K")
]


@dataclass(frozen=True)
class DelayFlags:
    scenarios: Annotated[Path | None, _option("Each flight's own delay, by scenario.", "FILE")] = (
        None
    )
    history: Annotated[
        list[Path] | None, _option("On-time records to learn from. May be repeated.", "FILE")
    ] = None
    delay_model: Annotated[Path | None, _option("A model made by fit.", "FILE")] = None
    test_scenarios: Annotated[
        Path | None, _option("Fresh scenarios, only to judge plans on.", "FILE")
    ] = None
    scenario_count: Annotated[
        int, _option("How many scenarios to draw from a model or history.", "N")
    ] = 1000

    @property
    def given(self) -> bool:
        return any((self.scenarios, self.history, self.delay_model, self.test_scenarios))

    def delays(self, reading: ReadingFlags, seed: int) -> "distcrew.Delays":
        if sum(map(bool, (self.scenarios, self.history, self.delay_model))) != 1:
            raise InputError("give exactly one of --scenarios, --history and --delay-model")
        return distcrew.Delays(
            scenarios=self.scenarios and reading.table(self.scenarios),
            history=[reading.table(path) for path in self.history] if self.history else None,
            model=self.delay_model,
            test_scenarios=self.test_scenarios and reading.table(self.test_scenarios),
            count=self.scenario_count,
            seed=seed,
        )


@dataclass(frozen=True)
class SearchFlags:
    """Fields of `Options`."""

    max_branches: Annotated[int, _option("The most links to ban.", "N")] = 100
    gap: Annotated[
        float, _option("Stop when proven this close to optimal. 0 asks for a proof.")
    ] = 0.005
    node_limit: Annotated[
        int | None, _option("Of branch-and-price. By default it suits the size.", "N")
    ] = None
    seed: Annotated[int, _option("The same seed gives the same plan.", "N")] = 0


@dataclass(frozen=True)
class ReplanningFlags:
    lock: Annotated[
        Path | None, _option("Pairings to keep as they are, or carried in from before.", "FILE")
    ] = None
    from_plan: Annotated[Path | None, _option("An earlier plan to stay close to.", "FILE")] = None
    change_price: Annotated[
        float, _option("What it costs to change one of its pairings.", "AMOUNT")
    ] = 2000
    plan_until: PlanUntil = None

    def keywords(self, reading: ReadingFlags) -> dict[str, Any]:
        return {
            "lock": self.lock and reading.table(self.lock),
            "from_plan": self.from_plan and reading.table(self.from_plan),
            "change_price": self.change_price,
            "plan_until": self.plan_until,
        }


@dataclass(frozen=True)
class CrewFlags:
    """Keywords of every command that makes or judges a plan."""

    position: Annotated[
        int | None, _option("This relief pilot, who only rides flights with fewer pilots.", "3|4")
    ] = None
    plugin: Plugin = None

    def keywords(self) -> dict[str, Any]:
        return {"position": self.position, "own_rules": self.plugin}


@dataclass(frozen=True)
class RunFlags:
    """Keywords of `solve`, `sweep`, `compare` and `backtest`."""

    workers: Workers = None
    address: Annotated[
        str | None, _option("Join this running Ray cluster instead of starting one.", "HOST:PORT")
    ] = None
    overwrite: Overwrite = False
    resume: Annotated[
        bool,
        typer.Option("--resume", help="Go on from the folder's checkpoint. Limits may change."),
    ] = False


def numbers(text: str, option: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.strip(", ").split(","))
    except ValueError:
        raise InputError(f"{option} takes numbers with commas between, not {text!r}") from None
