"""Whether a least-squares curve fits its data."""

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.linear_model import OLS

from fishref._numerics import Array
from fishref.errors import FishrefWarning
from fishref.fit._regression.base import noted
from fishref.fit._regression.held import remedy_with
from fishref.fit._regression.least_squares import CurveFit

# A test of fit warns below this P, so that a true curve seldom does.
RARE = 0.001
# A large sample shows any small flaw. So a bend must also be this share of the curve, or the
# smaller share if it stands out from the scatter, by being half its size.
_LARGE, _SMALL = 0.05, 0.02


def curve_misfit(
    fit: CurveFit, slopes: Array, remedy: str, years: Array | None = None
) -> tuple[str, ...]:
    """Warn if the residuals bend with x, by more than chance and by enough to matter.

    `slopes` has the curve's derivative by each free coefficient, on the scale of the error.
    With `years`, runs of good and bad years are allowed for.
    """
    count = slopes.shape[1]
    extra = min(2, len(set(fit.x)) - count, fit.n - count - 3)
    if extra < 1:
        return ()
    # The smooth patterns in x that the curve is least able to follow. Ranks tame lone points.
    ranks = 2 * stats.rankdata(fit.x) / (fit.n + 1) - 1
    smooth = np.linalg.qr(np.vander(ranks, count + extra))[0]
    own = np.linalg.qr(slopes)[0]
    bends = np.linalg.svd(smooth - own @ (own.T @ smooth), full_matrices=False)[0][:, :extra]
    scale = 1 if fit.error == "lognormal" else fit.y.mean()
    size = float(np.linalg.norm(bends.T @ fit.residuals) / np.sqrt(fit.n))
    if size <= np.clip(fit.sigma / 2, _SMALL * scale, _LARGE * scale):
        return ()
    if years is not None:
        year_before = pd.Series(fit.residuals).groupby(years).mean().reindex(years - 1)
        if year_before.notna().any():
            own = np.column_stack([own, year_before.fillna(0)])
    model = OLS(fit.residuals, np.hstack([bends, own]))
    # Scatter often grows with size, so the bend must show with and without allowing for that.
    for line in (model.fit(), model.fit(cov_type="HC1")):
        found, covariance = line.params[:extra], line.cov_params()[:extra, :extra]
        statistic = found @ np.linalg.pinv(covariance) @ found / extra
        if not stats.f.sf(statistic, extra, line.df_resid) < RARE:
            return ()
    return noted(
        f"The curve does not fit: the data run above it in some ranges and below it in others, "
        f"typically by {size / scale:.0%}. See its figure. {remedy_with(fit.fixed, remedy)}",
        FishrefWarning,
    )
