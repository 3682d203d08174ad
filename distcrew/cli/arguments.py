"""The arguments that several commands take."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from distcrew.errors import InputError

if TYPE_CHECKING:
    from distcrew.api.delays import Delays


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar)


Schedule = Annotated[Path, typer.Argument(help="The flights, as CSV or Parquet.")]
Rules = Annotated[Path, _option("Bases, work rules and pay, as TOML.", "FILE")]
Plan = Annotated[Path, _option("A plan's pairings, with a row for each leg.", "FILE")]
Out = Annotated[Path, _option("The folder for the run's files.", "DIR")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace another run in the folder.")]

Scenarios = Annotated[Path | None, _option("Each flight's own delay, by scenario.", "FILE")]
History = Annotated[
    list[Path] | None, _option("On-time records to learn from. May be repeated.", "FILE")
]
DelayModel = Annotated[Path | None, _option("A model made by fit.", "FILE")]
TestScenarios = Annotated[Path | None, _option("Fresh scenarios, only to judge plans on.", "FILE")]
ScenarioCount = Annotated[int, _option("How many scenarios to draw from a model or history.", "N")]

Method = Annotated[
    Literal["cost", "bicriteria", "flight-pair", "stochastic"] | None,
    _option("By default stochastic with delays, and cost without."),
]
DelayPenalty = Annotated[float, _option("The price of a minute of crew delay.")]
Gap = Annotated[float, _option("Stop when proven this close to optimal. 0 asks for a proof.")]
TimeLimit = Annotated[float | None, _option("Then end with the best plan so far.", "SECONDS")]
NodeLimit = Annotated[
    int | None, _option("Of branch-and-price. By default it suits the size.", "N")
]
Seed = Annotated[int, _option("The same seed gives the same plan.", "N")]
Workers = Annotated[int | None, _option("Ray actors, by default one a core. 0 uses no Ray.", "N")]
MaxBranches = Annotated[int, _option("The most links to ban.", "N")]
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


def delays(
    scenarios: Path | None,
    history: list[Path] | None,
    model: Path | None,
    test_scenarios: Path | None,
    count: int,
    seed: int,
) -> "Delays":
    if sum(map(bool, (scenarios, history, model))) != 1:
        raise InputError("give exactly one of --scenarios, --history and --delay-model")
    from distcrew.api.delays import Delays

    return Delays(
        scenarios=scenarios,
        history=history or None,
        model=model,
        test_scenarios=test_scenarios,
        count=count,
        seed=seed,
    )


def numbers(text: str, option: str) -> tuple[float, ...]:
    try:
        return tuple(float(part) for part in text.strip(", ").split(","))
    except ValueError:
        raise InputError(f"{option} takes numbers with commas between, not {text!r}") from None
