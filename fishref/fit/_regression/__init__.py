"""The statistics that fits on every topic share."""

from fishref.fit._regression import layouts
from fishref.fit._regression.base import Data, Fit, estimates, percentiles, require_converged
from fishref.fit._regression.least_squares import CurveFit, Line, jacobian, line_through
from fishref.fit._regression.misfit import warn_of_curve_misfit
