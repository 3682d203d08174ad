"""How a plan differs from the pairings that its run was given."""

from collections import Counter
from dataclasses import dataclass

import pyarrow as pa


@dataclass(frozen=True, kw_only=True, eq=False)
class Changes:
    """What became of the locked pairings and of an earlier plan.

    Attributes
    ----------
    table
        A row for each pairing, whose `status` is locked, carried in, kept, changed, dropped or new.
        A changed pairing keeps its name.
    charge
        The price of the changes that could have been avoided. It is not in the objective.
    lower_bound, gap
        The proven bound and gap for the objective plus that charge. None if there is none.
    """

    table: pa.Table
    charge: float
    lower_bound: float | None
    gap: float | None

    @property
    def counts(self) -> dict[str, int]:
        """The number of pairings with each status."""
        return dict(Counter(self.table["status"].to_pylist()))
