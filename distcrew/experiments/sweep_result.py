"""What a sweep returns."""

from dataclasses import dataclass, replace

import pyarrow as pa

from distcrew.options import Options
from distcrew.results.result import Result
from distcrew.results.run_view import RunView
from distcrew.results.viewable import Viewable, overview
from distcrew.results.words import plan_names


def unusualness(options: Options) -> float:
    """A sweep's main plan is the one whose penalty is nearest the default."""
    return abs(options.delay_penalty - Options.delay_penalty)


@dataclass(frozen=True, eq=False)
class Sweep(Viewable):
    """A result for each run, in order, and a table with a row for each."""

    results: tuple[Result, ...]
    table: pa.Table

    @property
    def main(self) -> Result:
        """The result whose delay penalty is nearest the default. Its plan stands for the sweep."""
        return min(self.results, key=lambda result: unusualness(result.options))

    def _view(self) -> RunView:
        return replace(self.main._view(), tables={"frontier": self.table})

    def _overview(self) -> dict[str, dict[str, str]]:
        return {
            name: overview(result, result.gap, result.stop_reason)
            for name, result in zip(plan_names(self.table.to_pylist()), self.results, strict=True)
        }
