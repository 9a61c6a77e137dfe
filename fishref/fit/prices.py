"""Price at size."""

from typing import Any, Literal

from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.fit._regression.lines import SizeFit, checked_line, line_fields


def price(
    data: Any,
    curve: Literal["power", "linear"] = "power",
    *,
    by: Literal["weight", "length"] = "weight",
) -> SizeFit:
    """Fit the column `price`, per unit of weight, against the column of size named `by`."""
    argument(Choice("weight", "length"), by, "by")
    if argument(Choice("power", "linear"), curve, "curve") == "power":
        fields = line_fields(data, by, "price", ("log_a", "b"), "lognormal")
        title = f"ln(price) = log_a + b ln({by})"
    else:
        fields = line_fields(data, by, "price", ("intercept", "slope"), "additive")
        title = f"price = intercept + slope {by}"
    fit = SizeFit(**fields, title=title, by=by)
    doubt = "A price of 0 is fitted as a sale. If it means that none was recorded, leave it out."
    return checked_line(
        fit, "Try the other curve, or a table of prices.", "" if fit.y.all() else doubt
    )
