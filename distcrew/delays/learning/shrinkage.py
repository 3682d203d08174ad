"""Ridge regression that finds for itself how far to trust each term."""

import numpy as np
from scipy import linalg

from distcrew.arrays import Floats
from distcrew.delays.learning.terms import Design

_ROUNDS = 6
_FIRST_PENALTY = 30.0
_PENALTY_RANGE = (1e-2, 1e7)


def shrunk_regression(design: Design, outcome: Floats) -> Floats:
    """The coefficients, with each term's levels as random effects around 0.

    A term's penalty is the noise's variance over that of its effects, found by MacKay's updates.
    So a rare airport stays near the average, and a term that explains nothing fades out.
    """
    gram = (design.matrix.T @ design.matrix).toarray()
    moments = design.matrix.T @ outcome
    term = np.unique(design.terms, return_inverse=True)[1]
    penalty = np.full(len(term), _FIRST_PENALTY)
    for _ in range(_ROUNDS):
        penalty[design.terms == "constant"] = _PENALTY_RANGE[0]
        # Inverting the triangular factor alone takes a third of the time of a whole inverse.
        factor = linalg.cholesky(gram + np.diag(penalty), lower=True, overwrite_a=True)
        root, _ = linalg.lapack.dtrtri(factor, lower=True, overwrite_c=True)
        coefficients: Floats = root.T @ (root @ moments)
        determined = np.bincount(term, 1 - penalty * np.einsum("ij,ij->j", root, root))
        misfit = np.sum((outcome - design.matrix @ coefficients) ** 2)
        noise = misfit / max(len(outcome) - determined.sum(), 1)
        size = np.bincount(term, coefficients**2) + 1e-12
        penalty = np.clip(noise * determined / size, *_PENALTY_RANGE)[term]
    return coefficients
