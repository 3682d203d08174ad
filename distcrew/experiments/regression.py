"""Does non-robustness predict crew delay, and equally for the paper's two methods? (paper 5.3)"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Regression:
    """Least squares for: crew delay = intercept + slope x non-robustness + method_difference.

    The last term counts for flight-pair plans only, so below 0 they have less delay than
    bi-criteria plans that are equally non-robust. The p-values treat plans as independent, which
    the steps of one search are not: read them as a guide.
    """

    plans: int
    intercept_minutes: float
    slope: float
    slope_p_value: float
    method_difference_minutes: float
    method_difference_p_value: float
    r_squared: float


def regress(
    delay: Sequence[float], non_robustness: Sequence[float], by_flight_pairs: Sequence[bool]
) -> Regression | None:
    """Fit the regression. None if the plans are too few or too alike to tell."""
    from statsmodels.regression.linear_model import OLS

    terms = np.column_stack((np.ones(len(delay)), non_robustness, by_flight_pairs))
    if len(delay) <= 3 or np.linalg.matrix_rank(terms) < 3 or not np.ptp(delay):
        return None
    fit = OLS(np.array(delay), terms).fit()
    (intercept, slope, shift), (_, slope_p, shift_p) = fit.params.tolist(), fit.pvalues.tolist()
    if not np.isfinite(fit.pvalues).all():
        return None
    return Regression(len(delay), intercept, slope, slope_p, shift, shift_p, float(fit.rsquared))
