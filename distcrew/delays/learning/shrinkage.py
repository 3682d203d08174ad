"""Ridge regression that estimates each term's penalty from the data."""

import numpy as np
from scipy import linalg

from distcrew.arrays import Floats
from distcrew.delays.learning.terms import Design

_ROUNDS = 6
_FIRST_PENALTY = 30.0
_PENALTY_RANGE = (1e-2, 1e7)


class ShrunkRegression:
    """A regression with each term's levels as random effects around 0.

    A term's penalty is the noise's variance over that of its effects, found by MacKay's updates.
    So a rare airport stays near the average, and a term that explains nothing fades out.
    """

    def __init__(self, design: Design) -> None:
        self._matrix = design.matrix
        self._gram = (design.matrix.T @ design.matrix).toarray(order="F")
        self._term = np.unique(design.terms, return_inverse=True)[1]
        self._is_constant = design.terms == "constant"

    def fit(self, outcome: Floats) -> Floats:
        """The coefficient of each of the design's columns."""
        moments = self._matrix.T @ outcome
        penalty = np.full(len(self._term), _FIRST_PENALTY)
        for _ in range(_ROUNDS):
            penalty[self._is_constant] = _PENALTY_RANGE[0]
            root = self._root_of_inverse(penalty)
            coefficients: Floats = root.T @ (root @ moments)
            determined = np.bincount(self._term, 1 - penalty * np.einsum("ij,ij->j", root, root))
            misfit = np.sum((outcome - self._matrix @ coefficients) ** 2)
            noise = misfit / max(len(outcome) - determined.sum(), 1)
            size = np.bincount(self._term, coefficients**2) + 1e-12
            penalty = np.clip(noise * determined / size, *_PENALTY_RANGE)[self._term]
        return coefficients

    def _root_of_inverse(self, penalty: Floats) -> Floats:
        """Invert just the triangular factor, in a third of the time of a whole inverse."""
        penalised = self._gram.copy(order="F")
        penalised[np.diag_indices_from(penalised)] += penalty
        factor = linalg.cholesky(penalised, lower=True, overwrite_a=True, check_finite=False)
        return np.asarray(linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)[0])
