"""An R script that repeats an age model in fishmethods or FLBRP, and prints the differences."""

import json
import math
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, cast

import numpy as np

from fishref._engine import Steps, StockRecruit
from fishref._numerics import Indices, ratio
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.analysis import ReferencePoints, reference_points
from fishref.errors import FishrefError
from fishref.models import AgeModel, Model
from fishref.models._compiled import compiled, compiled_stock
from fishref.models._evaluator import evaluator_of, is_built_in
from fishref.models._warning import cautious
from fishref.models.age import years_at_last
from fishref.models.base import labels_of, require_single

# The script's variables, by their names in R.
_Variables: TypeAlias = dict[str, Any]

# Each stock-recruit curve's name in FLBRP.
_CURVES = {
    "beverton_holt": "bevholt",
    "ricker": "ricker",
    "hockey_stick": "segreg",
    "constant": "mean",
    "shepherd": "shepherd",
}
# The values of F at which the curves are compared.
_GRID = np.linspace(0, 1, 11)

_COMPARE = """
cat(name, "\\n", sep = "")
for (note in notes) cat("Note: ", note, "\\n", sep = "")
results <- data.frame(fishref = fishref, R = in_r[names(fishref)], row.names = names(fishref))
results$difference <- ifelse(results$R == results$fishref, 0, results$R / results$fishref - 1)
print(results, digits = 7)
largest <- max(abs(curves_in_r / curves - 1), na.rm = TRUE)
cat("Largest relative difference in the curves:", largest, "\\n")
"""
_FISHMETHODS = """
common <- list(age = age, partial = partial, M = M, graph = FALSE)
common <- c(common, plus = !is.null(oldest), oldest = oldest)
yield <- function(...) do.call(fishmethods::ypr, c(common, list(wgt = wgt, ...)))
spawning <- function(...) {
  do.call(fishmethods::sbpr, c(common, list(ssbwgt = ssbwgt, pmat = pmat, pF = pF, pM = pM, ...)))
}
in_r <- c(spr40 = spawning(options = 3, MSP = 40, maxF = maxF)$F_at_MSP$F)
# ypr does not return if F0.1 is beyond its grid.
if (!is.na(fishref["f01"])) {
  in_r[c("f01", "fmax")] <- yield(options = 1, maxF = maxF, incrF = maxF / 2000)$Reference_Points$F
}
curves_in_r <- c(
  sapply(f, function(x) yield(options = 2, Fsol = x, maxF = 1, incrF = 1)$YPR_at_Fsol$YPR),
  sapply(f, function(x) spawning(options = 2, Fsol = x)$SSBPR_at_Fsol$SSBPR)
)
"""
_FLBRP = """
suppressMessages(library(FLBRP))
at_age <- function(x) FLQuant(x, dimnames = list(age = age))
stock <- FLBRP(
  fbar = FLQuant(f * mean_partial, quant = "age"), m = at_age(M), mat = at_age(pmat),
  stock.wt = at_age(ssbwgt), landings.wt = at_age(wgt), landings.sel = at_age(partial),
  discards.wt = at_age(0), discards.sel = at_age(0), bycatch.wt = at_age(0),
  bycatch.harvest = at_age(0), availability = at_age(1),
  m.spwn = at_age(pM), harvest.spwn = at_age(pF)
)
range(stock)[c("minfbar", "maxfbar", "plusgroup")] <- c(fbar_ages, plusgroup)
model(stock) <- if (sr_model == "mean") rec ~ a else do.call(sr_model, list())$model
params(stock) <- do.call(FLPar, as.list(sr_params))
stock <- brp(stock)
in_r <- c(refpts(stock)[c("f0.1", "fmax", "spr.30", "msy", "crash"), "harvest"]) / mean_partial
names(in_r) <- c("f01", "fmax", "spr30", "msy", "crash")
curves_in_r <- c(c(ypr(stock)), c(spr(stock)))
"""


@cautious
def to_r(model: Model, package: Literal["fishmethods", "flbrp"] | None = None) -> str:
    """An R script with an age model's vectors, the package's calls, and fishref's answers.

    Run with Rscript, it prints both sets of reference points and their relative differences, and
    says what that package cannot express. It repeats the model's cautions too.

    Parameters
    ----------
    model
        One age model, with no seasons, fixed fleets or harvest rates.
    package
        The R package that repeats it. By default it is FLBRP for a model with recruitment or an
        endless plus group, and otherwise fishmethods.

    Returns
    -------
    str
        The text of the script.

    Examples
    --------
    >>> import fishref as fr
    >>> to_r(fr.example("five-ages"), "fishmethods").splitlines()[0]
    '# Written by fishref. Run it with Rscript.'
    """
    if not is_built_in(model) or not isinstance(model, AgeModel):
        raise FishrefError(
            "Only an age model can be repeated in R. Export the schedules as CSV instead."
        )
    require_single(model, "An R script")
    _require_expressible(model)
    curve = evaluator_of(model).recruitment
    if not package:
        package = "flbrp" if curve or _has_endless_plus_group(model) else "fishmethods"
    in_flbrp = argument(Choice("fishmethods", "flbrp"), package, "package") == "flbrp"

    points = reference_points(model)
    if in_flbrp:
        names = ["f01", "fmax", "spr30"]
        if curve:
            names += ["msy", "crash"]
        variables = _for_flbrp(model, curve)
        calls = _FLBRP
    else:
        names = ["f01", "fmax", "spr40"]
        variables = _for_fishmethods(model, points, names)
        calls = _FISHMETHODS

    on_grid = model.per_recruit(_GRID)
    variables["name"] = model.name or ""
    variables["notes"] = [*_differences(model, in_flbrp), *model.cautions()]
    variables["fishref"] = {name: points[name].f for name in names}
    variables["curves"] = np.append(on_grid.ypr, on_grid.ssbpr)
    head = ["# Written by fishref. Run it with Rscript.", f"# {labels_of(model).f_meaning}"]
    head += [f"{name} <- {_in_r(value)}" for name, value in variables.items()]
    return "\n".join(head) + "\n" + calls + _COMPARE


def _has_endless_plus_group(model: AgeModel) -> bool:
    return math.isinf(years_at_last(model.ages))


def _has_discards(model: AgeModel) -> bool:
    return any(fleet.retention is not None for fleet in model.fleets)


def _steps(model: AgeModel) -> Steps:
    return cast(Steps, compiled_stock(model).kernel.cohort)


def _age_of_last_step(model: AgeModel) -> int:
    """A plus group that grows has steps past the model's last age."""
    return model.ages.first + len(_steps(model).m) - 1


def _vectors(model: AgeModel, last_age: int) -> _Variables:
    """The vectors at age that both packages take. Ages past the last step repeat its values."""
    rates = compiled_stock(model).kernel.rates
    ages = np.arange(model.ages.first, last_age + 1)
    rows: Indices = np.minimum(ages, _age_of_last_step(model)) - model.ages.first
    dead_f_per_unit = rates.dead_f_per_unit()
    landed_per_death = ratio(rates.term("ypr").each, dead_f_per_unit, 0)
    variables: _Variables = {
        "age": ages,
        "M": rates.m[rows],
        "partial": dead_f_per_unit[rows],
        "wgt": landed_per_death[rows],
        "ssbwgt": rates.output[rows],
        "pmat": rates.maturity[rows],
    }
    for name, shares in (("pF", _steps(model).f_before), ("pM", _steps(model).m_before)):
        variables[name] = shares[rows] if np.ptp(shares) else shares[0]
    variables["f"] = _GRID
    return variables


def _for_flbrp(model: AgeModel, curve: StockRecruit | None) -> _Variables:
    # FLBRP's plus group never ends, so one that does is written out age by age.
    first_age = model.ages.first
    last_age = model.ages.oldest or _age_of_last_step(model)
    variables = _vectors(model, last_age)
    youngest, oldest = model.fbar_ages or (first_age, last_age)
    in_mean = slice(youngest - first_age, oldest - first_age + 1)
    variables["fbar_ages"] = [youngest, oldest]
    variables["mean_partial"] = variables["partial"][in_mean].mean()
    variables["plusgroup"] = last_age if _has_endless_plus_group(model) else math.nan

    curve = curve or StockRecruit("constant", 1)
    if curve.form not in _CURVES:
        raise FishrefError(f'FLBRP has no "{curve.form}" recruitment. Use fishmethods.')
    coefficients = {"a": curve.a}
    if curve.form != "constant":
        coefficients["b"] = curve.b
    if curve.form == "shepherd":
        coefficients["c"] = curve.c
    variables["sr_model"] = _CURVES[curve.form]
    variables["sr_params"] = coefficients
    return variables


def _for_fishmethods(model: AgeModel, points: ReferencePoints, names: list[str]) -> _Variables:
    if np.ptp(_steps(model).f_before) or np.ptp(_steps(model).m_before):
        raise FishrefError("fishmethods has no shares before spawning by age. Use flbrp.")
    last_age = _age_of_last_step(model)
    variables = _vectors(model, last_age)
    if _has_endless_plus_group(model):
        # Its fish are followed until exp(-21) of them, under a billionth, are left.
        variables["oldest"] = last_age + math.ceil(21 / variables["M"][-1])
    else:
        variables["oldest"] = model.ages.oldest
    # fishmethods searches a grid of F, which must hold every point.
    highest_f = np.nanmax([0.5, *(points[name].f for name in names)])
    variables["maxF"] = math.ceil(2 * highest_f)
    return variables


def _differences(model: AgeModel, in_flbrp: bool) -> list[str]:
    """What the script tells its reader of how the package's model differs from this one."""
    said = []
    if model.catch_equation == "pope":
        said.append("R uses Baranov's catch, not Pope's, so its yield will differ.")
    if len(model.fleets) > 1 or _has_discards(model):
        said.append(
            "Fleets and discards are merged: wgt is the landed weight for each fish killed."
        )
    if compiled(model).counts_eggs:
        said.append("Fecundity stands in for weight at spawning.")
    if any(fleet.price is not None for fleet in model.fleets):
        said.append("Prices and costs are left out.")
    if in_flbrp:
        if _steps(model).f_before.any() and not _steps(model).m_before.any():
            said.append("FLBRP refuses F before spawning with no M before it.")
        return said
    if model.stock.recruitment is not None:
        said.append("fishmethods has no stock-recruit curve, so MSY is left out.")
    if _has_endless_plus_group(model):
        said.append("fishmethods has no endless plus group, so it ends at a great age.")
    said.append("fishmethods takes Fmax from a grid, and F0.1 from a chord.")
    return said


def _require_expressible(model: AgeModel) -> None:
    features = {
        "seasons": model.seasons is not None,
        "fixed fleets": compiled(model).has_fixed_fleets,
        "harvest rates": model.catch_equation == "harvest_rate",
        "MSY of the dead catch": model.msy_of == "dead_catch" and _has_discards(model),
    }
    for feature, is_in_model in features.items():
        if is_in_model:
            raise FishrefError(f"The R script cannot express {feature}.")


def _in_r(value: Any) -> str:
    """An R literal, for None, a number, text, or a list or mapping of those."""
    if value is None:
        return "NULL"
    if isinstance(value, str):
        return '"' + "".join(map(_escaped, value)) + '"'
    if isinstance(value, Mapping):
        items = [f"{name} = {_in_r(item)}" for name, item in value.items()]
        return f"c({', '.join(items)})"
    if np.ndim(value):
        return f"c({', '.join(map(_in_r, value))})"
    if math.isnan(value):
        return "NA"
    return json.dumps(float(value)).removesuffix(".0")


def _escaped(character: str) -> str:
    """Text is escaped down to plain ASCII, so that it can only ever be text."""
    if " " <= character <= "~" and character not in '"\\':
        return character
    # A control character becomes a space.
    return f"\\U{{{max(ord(character), 32):x}}}"
