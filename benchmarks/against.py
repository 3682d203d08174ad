"""Run solves in this checkout and in another, over several seeds, and print their ratios.

    python benchmarks/against.py OTHER_CHECKOUT [SOLVE ...] [--cases DIR] [--seeds 0,1,2]

A solve is a case with any flags of `distcrew solve`, such as "southwest-737 --gap 0.01". By default
they are those of run.py's tables of single solves. Both checkouts run on this one's dependencies.
A ratio is this checkout's mean over the other's, so under 1 is better. Cost is the objective, which
is the crew cost where there are no delays and nothing is left out.
"""

import tempfile
from collections.abc import Sequence
from contextlib import chdir
from functools import partial
from pathlib import Path
from statistics import mean

from measuring import Measured, Solve, Summary, absolute, argument_parser, percent, print_table
from run import TABLES

HERE = Path(__file__).resolve().parents[1]
USUAL = [
    solve for name in ("cost", "robust", "time-limits", "workers") for solve in TABLES[name].solves
]
# Under rules that earlier releases can read too.
USUAL += [f"american-{name} --rules as-flown.toml --gap 0.0125" for name in ("737-week", "777")]
USUAL += ["american-737 --rules as-flown.toml --gap 0.02"]
HEADER = (
    *("Solve", "Cost there", "Cost here", "Cost ratio", "By seed", "Widest gap there", "Here"),
    *("Seconds there", "Seconds here", "Time ratio", "By seed"),
)


def run_in(checkout: Path, solve: Solve, seed: str, out: Path) -> tuple[Measured, Summary]:
    """Solve with that checkout's distcrew, and again if it first had to compile its kernels."""
    settings = {"PYTHONPATH": str(checkout), "PYTHONSAFEPATH": "1"}
    run = partial(solve.run, out, "--seed", seed, environment=settings, watch_workers=False)
    measured, summary = run()
    return run() if "Compiling" in measured.printed else (measured, summary)


def compare(solve: Solve, other: Path, seeds: Sequence[str], referee: Path | None) -> list[str]:
    """A row of the table. The two take turns to go first, in case the machine's speed drifts."""
    costs, gaps, seconds = ([], []), ([], []), ([], [])
    for turn, seed in enumerate(seeds):
        for side in (0, 1) if turn % 2 else (1, 0):
            out = Path(str(side))
            measured, summary = run_in((other, HERE)[side], solve, seed, out)
            if side:
                solve.confirm(out / "pairings.csv", summary, referee)
            costs[side].append(summary["objective"])
            gaps[side].append(summary["gap"])
            seconds[side].append(measured.seconds)
    widest = (percent(None if None in own else max(own)) for own in gaps)
    return [solve.text, *ratios(*costs, ",.0f", ".4f"), *widest, *ratios(*seconds, ".1f", ".2f")]


def ratios(there: list[float], here: list[float], figure: str, ratio: str) -> list[str]:
    """Both means, their ratio, and each seed's own, in these number formats."""
    each = " ".join(format(new / old, ratio) for old, new in zip(there, here, strict=True))
    before, now = mean(there), mean(here)
    return [format(before, figure), format(now, figure), format(now / before, ratio), each]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("other", type=absolute, metavar="OTHER_CHECKOUT")
    parser.add_argument("solves", nargs="*", metavar="SOLVE")
    parser.add_argument("--seeds", default="0,1,2", help="by default 0,1,2")
    given = parser.parse_intermixed_args()
    if not (given.other / "distcrew/__init__.py").is_file():
        parser.error(f"{given.other} is no checkout of distcrew")
    solves = [Solve.parse(text, given.cases) for text in given.solves or USUAL]
    seeds = given.seeds.split(",")
    # Ray's workers import from the working folder first, so that must hold neither checkout.
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        print_table(HEADER, (compare(each, given.other, seeds, given.referee) for each in solves))


if __name__ == "__main__":
    main()
