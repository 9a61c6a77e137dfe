"""An R script that repeats an age model in fishmethods or FLBRP, and prints the differences."""

import json
import math
from typing import Any, Literal, cast

import attrs
import numpy as np

from fishref._engine import Steps, StockRecruit
from fishref._numerics import ratio
from fishref._spec import Choice
from fishref._spec.arguments import argument
from fishref.analysis import reference_points
from fishref.errors import FishrefError
from fishref.models import AgeModel, Model
from fishref.models._compiled import compiled, compiled_stock
from fishref.models._evaluator import evaluator_of, is_built_in
from fishref.models._warning import cautious
from fishref.models.age import years_at_last
from fishref.models.base import labels_of, require_single

_CURVES = {
    "beverton_holt": "bevholt",
    "ricker": "ricker",
    "hockey_stick": "segreg",
    "constant": "mean",
    "shepherd": "shepherd",
}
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

    By default the package is FLBRP for a model with recruitment or an endless plus group, and
    otherwise fishmethods. The script says what that package cannot express.
    """
    if not is_built_in(model) or not isinstance(model, AgeModel):
        raise FishrefError(
            "Only an age model can be repeated in R. Export the schedules as CSV instead."
        )
    require_single(model, "An R script")
    _require_expressible(model)
    endless, curve = math.isinf(years_at_last(model.ages)), evaluator_of(model).recruitment
    package = package or ("flbrp" if endless or curve else "fishmethods")
    flbrp = argument(Choice("fishmethods", "flbrp"), package, "package") == "flbrp"
    kernel, ages = compiled_stock(model).kernel, model.ages
    rates, steps = kernel.rates, cast(Steps, kernel.cohort)
    # A plus group that grows has steps past the last age.
    top = ages.first + len(rates.m) - 1
    dead_f_per_unit, last = rates.dead_f_per_unit(), (ages.oldest if flbrp else None) or top
    rows = np.minimum(np.arange(last - ages.first + 1), top - ages.first)
    at_age = {
        "M": rates.m,
        "partial": dead_f_per_unit,
        "wgt": ratio(rates.term("ypr").each, dead_f_per_unit, 0),
    }
    at_age |= {"ssbwgt": rates.output, "pmat": rates.maturity}
    values: dict[str, Any] = {"age": ages.first + np.arange(len(rows))} | {
        name: x[rows] for name, x in at_age.items()
    }
    for name, share in (("pF", steps.f_before), ("pM", steps.m_before)):
        if np.ptp(share) and not flbrp:
            raise FishrefError("fishmethods has no shares before spawning by age. Use flbrp.")
        values[name] = share[rows] if np.ptp(share) else share[0]
    values["f"] = _GRID
    points = reference_points(model)
    if flbrp:
        low, high = model.fbar_ages or (ages.first, last)
        mean = dead_f_per_unit[rows][low - ages.first : high - ages.first + 1].mean()
        values |= {
            "fbar_ages": [low, high],
            "mean_partial": mean,
            "plusgroup": last if endless else math.nan,
        }
        form, a, b, c, _ = attrs.astuple(curve or StockRecruit("constant", 1))
        if form not in _CURVES:
            raise FishrefError(f'FLBRP has no "{form}" recruitment. Use fishmethods.')
        values["sr_model"] = _CURVES[form]
        values["sr_params"] = {"a": a} if form == "constant" else {"a": a, "b": b}
        values["sr_params"] |= {"c": c} if form == "shepherd" else {}
        names = ["f01", "fmax", "spr30", *["msy", "crash"] * bool(curve)]
    else:
        # Fish in an endless plus group are followed until under a billionth are left.
        oldest = top + math.ceil(21 / rates.m[-1]) if endless else ages.oldest
        names = ["f01", "fmax", "spr40"]
        values |= {
            "oldest": oldest,
            "maxF": math.ceil(2 * np.nanmax([0.5, *(points[x].f for x in names)])),
        }
    several = len(model.fleets) > 1 or model.fleets[0].retention is not None
    notes = {
        "R uses Baranov's catch, not Pope's, so its yield will differ.": model.catch_equation
        == "pope",
        "Fleets and discards are merged: wgt is the landed weight for each fish killed.": several,
        "Fecundity stands in for weight at spawning.": compiled(model).counts_eggs,
        "Prices and costs are left out.": any(fleet.price is not None for fleet in model.fleets),
        "fishmethods has no stock-recruit curve, so MSY is left out.": curve and not flbrp,
        "fishmethods has no endless plus group, so it ends at a great age.": endless and not flbrp,
        "fishmethods takes Fmax from a grid, and F0.1 from a chord.": not flbrp,
        "FLBRP refuses F before spawning with no M before it.": flbrp
        and steps.f_before.any()
        and not steps.m_before.any(),
    }
    result = model.per_recruit(_GRID)
    values |= {
        "name": model.name or "",
        "notes": [note for note, applies in notes.items() if applies],
    }
    values |= {
        "fishref": {x: points[x].f for x in names},
        "curves": np.append(result.ypr, result.ssbpr),
    }
    head = ["# Written by fishref. Run it with Rscript.", f"# {labels_of(model).f_meaning}"]
    head += [f"{name} <- {_r(value)}" for name, value in values.items()]
    return "\n".join(head) + "\n" + (_FLBRP if flbrp else _FISHMETHODS) + _COMPARE


def _require_expressible(model: AgeModel) -> None:
    lacking = {
        "seasons": model.seasons,
        "fixed fleets": compiled(model).has_fixed_fleets,
        "harvest rates": model.catch_equation == "harvest_rate",
        "MSY of the dead catch": model.msy_of == "dead_catch"
        and any(fleet.retention is not None for fleet in model.fleets),
    }
    for what in filter(lacking.get, lacking):
        raise FishrefError(f"The R script cannot express {what}.")


def _r(value: Any) -> str:
    """An R literal. Text is escaped down to plain ASCII, so that it can only ever be text."""
    if isinstance(value, str):
        plain = (
            x if " " <= x <= "~" and x not in '"\\' else f"\\U{{{max(ord(x), 32):x}}}"
            for x in value
        )
        return f'"{"".join(plain)}"'
    if isinstance(value, dict):
        return f"c({', '.join(f'{name} = {_r(x)}' for name, x in value.items())})"
    if np.ndim(value):
        return f"c({', '.join(map(_r, value))})"
    return (
        "NULL"
        if value is None
        else "NA"
        if math.isnan(value)
        else json.dumps(float(value)).removesuffix(".0")
    )
