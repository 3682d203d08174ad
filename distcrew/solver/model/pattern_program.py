"""The master with a variable for each pattern, laid out as rows and a matrix."""

from functools import cached_property

import numpy as np

from distcrew.basics.arrays import Bools, Floats, Ints, offsets
from distcrew.solver.master.program import Matrix, Rows
from distcrew.solver.model.columns import Columns
from distcrew.solver.model.node import Node
from distcrew.solver.model.patterns import pattern_bases, pattern_keys


class PatternProgram:
    """A node's master on some columns, followed by a column for each of their patterns.

    After the usual rows come each count's minimum, and each count's maximum. Then a row for each
    column holds it under its pattern, and one for each pattern holds it under its columns' sum.

    Attributes
    ----------
    keys, pattern
        Each pattern's key, and the number of each column's pattern.
    is_open
        Which patterns are among the `opened`. Those are paid for and counted already.
    """

    def __init__(self, node: Node, columns: Columns, opened: Ints) -> None:
        self._node, self._columns, model = node, columns, node.model
        self.keys, self.pattern = np.unique(pattern_keys(model.network, columns), False, True)
        self.is_open: Bools = np.isin(self.keys, opened)
        self._prices = model.crew_weight * np.array([count.price for count in model.patterns])
        bases = np.array([count.bases for count in model.patterns])
        self._counted = bases[:, pattern_bases(self.keys)] & ~self.is_open  # by count and pattern
        self._had = bases[:, pattern_bases(opened)].sum(axis=1)

    @property
    def settled_cost(self) -> float:
        return self._node.settled_cost + float(self._prices @ self._had)

    def greatest(self, amounts: Floats) -> Floats:
        """Each pattern's amount, given those of the columns."""
        greatest = np.zeros(len(self.keys))
        np.maximum.at(greatest, self.pattern, amounts)
        return greatest

    def charges(self, count_duals: Floats) -> Floats:
        """What each pattern costs, at these duals of the counts' minimums and maximums."""
        return np.asarray((self._prices - count_duals.reshape(2, -1).sum(axis=0)) @ self._counted)

    @cached_property
    def rows(self) -> Rows:
        counts, size, patterns = self._node.model.patterns, len(self._columns), len(self.keys)
        least = np.array([count.least for count in counts]) - self._had
        most = np.minimum(np.array([count.most for count in counts]) - self._had, patterns)
        demand = np.concatenate((least, most, np.zeros(size + patterns)))
        sizes = [len(counts), len(counts), size, patterns]
        is_minimum = np.repeat([True, False, False, True], sizes)
        more = demand, np.where(is_minimum, 0, -np.inf), np.where(is_minimum, np.inf, 0)
        return Rows(*(np.concatenate(pair) for pair in zip(self._node.rows, more, strict=True)))

    @cached_property
    def matrix(self) -> Matrix:
        usual, size = self._node.matrix(self._columns), len(self._columns)
        columns, patterns = np.arange(size), size + np.arange(len(self.keys))
        first_count = len(self._node.places)
        under_pattern = first_count + 2 * len(self._counted) + columns
        under_sum = first_count + 2 * len(self._counted) + patterns
        count, counted = np.nonzero(np.tile(self._counted, (2, 1)))
        entries: list[tuple[Ints, Ints, Floats | int]] = [
            (np.repeat(columns, np.diff(usual.start)), usual.row, usual.value),
            (columns, under_pattern, 1),
            (columns, under_sum[self.pattern], 1),
            (patterns[counted], first_count + count, 1),
            (patterns[self.pattern], under_pattern, -1),
            (patterns, under_sum, -1),
        ]
        parts = (np.broadcast_arrays(*each) for each in entries)
        column, row, value = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(column, kind="stable")
        # Other types would have the master's kernel compiled again.
        return Matrix(
            np.append(usual.cost, self._prices @ self._counted),
            offsets(np.bincount(column)).astype(usual.start.dtype),
            row[order].astype(usual.row.dtype),
            value[order].astype(usual.value.dtype),
        )
