"""Price at size."""

from typing import Literal

from fishref._notes import keeps_notes, warn
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.fit._regression import Data
from fishref.fit._regression.lines import SizeFit, line_fields, warn_of_curvature


@keeps_notes
def price(
    data: Data,
    curve: Literal["power", "linear"] = "power",
    *,
    by: Literal["weight", "length"] = "weight",
) -> SizeFit:
    """Fit the price of a unit of weight against the size of the fish, by least squares.

    Parameters
    ----------
    data
        A row for each sale or grade: `price`, and the column of size named by `by`.
    curve
        "power" is ln(price) = log_a + b ln(size). "linear" is price = intercept + slope size.
    by
        "weight" or "length", in the units of the model that will use the curve.

    Returns
    -------
    SizeFit
        Its `schedule` is the mean price, for a `Fleet`.

    Examples
    --------
    >>> invented = {"weight": [1, 2, 3, 4], "price": [2.1, 2.9, 3.9, 5.1]}
    >>> round(float(price(invented, "linear").coefficients["slope"]), 3)
    1.0
    """
    argument(Choice("weight", "length"), by, "by")
    if argument(Choice("power", "linear"), curve, "curve") == "power":
        fields = line_fields(data, by, "price", ("log_a", "b"), "lognormal")
        title = f"ln(price) = log_a + b ln({by})"
    else:
        fields = line_fields(data, by, "price", ("intercept", "slope"), "additive")
        title = f"price = intercept + slope {by}"
    fit = SizeFit(**fields, title=title, by=by)
    if not fit.y.all():
        warn(
            "zero_price",
            "A price of 0 is fitted as a sale. If it means that none was recorded, leave it out.",
        )
    warn_of_curvature(fit, "Try the other curve, or a table of prices.")
    return fit
