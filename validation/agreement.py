"""Every recorded R call, beside the same call here: python -m validation.agreement

Each number that R recorded is compared with fishref's. Where R is known to be wrong, a value
from `exact` takes its place.
"""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import fishref as fr
from validation import exact, exact_elefan, exact_predict_mod
from validation.recorded import read_cases

TOLERANCE = 1e-7


def _as_recorded(args, r):
    return {}


def _predict_mod(args, r):
    return getattr(exact_predict_mod, args["type"].lower())(args, r)


class Recorded(NamedTuple):
    """An R function whose calls are recorded."""

    files: list[str]
    # From a call's arguments and R's result, the right values where R's are wrong.
    corrections: Callable
    # How far off R's own searches may be, in the quantities searched for, before that counts.
    slack: float


FUNCTIONS = {
    "fishmethods.ypr": Recorded(["ypr"], exact.fishmethods_ypr, 1.1e-3),
    "fishmethods.sbpr": Recorded(["sbpr"], exact.fishmethods_sbpr, 1e-6),
    "fishmethods.epr": Recorded(["epr"], _as_recorded, 0),
    "fishmethods.M_empirical": Recorded(["M.empirical"], _as_recorded, 0),
    "fishmethods.bheq": Recorded(["bheq"], exact.fishmethods_bheq, 0),
    "flbrp.brp": Recorded(["brp"], exact.flbrp_brp, 1e-3),
    "flbrp.ypr": Recorded(["ypr"], _as_recorded, 0),
    "flbrp.spr": Recorded(["spr"], _as_recorded, 0),
    "rfams.yprBH_func": Recorded(["yprBH_func"], exact.rfams_yprBH_func, 0),
    "rfams.yprBH_slot_func": Recorded(["yprBH_slot_func"], exact.rfams_yprBH_slot_func, 0),
    "tropfishr.predict_mod": Recorded(
        ["predict_mod_ypr", "predict_mod_ThompBell"], _predict_mod, 0
    ),
    "tropfishr.catchCurve": Recorded(["catchCurve"], exact.tropfishr_catchCurve, 0),
    "tropfishr.M_empirical": Recorded(["M_empirical"], exact.tropfishr_M_empirical, 0),
    "tropfishr.VBGF": Recorded(["VBGF"], exact.tropfishr_VBGF, 0),
    "tropfishr.Z_BevertonHolt": Recorded(["Z_BevertonHolt"], exact.tropfishr_Z_BevertonHolt, 0),
    "tropfishr.powell_wetherall": Recorded(
        ["powell_wetherall"], exact.tropfishr_powell_wetherall, 0
    ),
    "tropfishr.lfqRestructure": Recorded(["lfqRestructure"], exact_elefan.lfqRestructure, 0),
    "tropfishr.lfqFitCurves": Recorded(["lfqFitCurves"], exact_elefan.lfqFitCurves, 0),
    "tropfishr.ELEFAN": Recorded(["ELEFAN"], _as_recorded, 0),
}
_FOLDERS = {
    "fishmethods": "fishmethods",
    "flbrp": "FLBRP",
    "rfams": "rFAMS",
    "tropfishr": "TropFishR",
}


def cases_of(function):
    folder = Path(__file__).parent / "r_reference" / _FOLDERS[function.partition(".")[0]]
    return [
        case for name in FUNCTIONS[function].files for case in read_cases(folder / f"{name}.json")
    ]


def flatten(result, path=""):
    """Each vector of a result by its path: floats where it holds numbers, and otherwise text."""
    if isinstance(result, pd.DataFrame) and not path.endswith("value/"):
        result = dict(result.items()) | {"_row": result.index}
    if isinstance(result, dict):
        named = next((x for x in result.values() if isinstance(x, pd.Series)), None)
        if named is not None:
            result = {"_row": named.index} | result
        vectors = {}
        for name, part in result.items():
            vectors |= flatten(part, f"{path}{name}/")
        return vectors
    values = np.ravel(np.array(result, dtype=object))
    try:
        return {path[:-1]: np.array([np.nan if x is None else x for x in values], dtype=float)}
    except ValueError:
        return {path[:-1]: values.astype(str)}


def close(one, other, tolerance=TOLERANCE):
    """Relative to each value, but not below a millionth of the vector's largest."""
    if one.dtype.kind != "f" or one.shape != other.shape:
        return np.array([np.array_equal(one, other)])
    scale = np.max(abs(other), where=np.isfinite(other), initial=0)
    return np.isclose(one, other, rtol=tolerance, atol=tolerance * 1e-2 * scale, equal_nan=True)


class Outcome(NamedTuple):
    ours: dict
    theirs: dict
    right: dict
    warned: bool
    # The paths at which R is further from the right value than its own stopping rules explain.
    differences: list


def run(function, case):
    package, name = function.split(".")
    recorded = FUNCTIONS[function]
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", fr.FishrefWarning)
        ours = flatten(getattr(getattr(fr.compat, package), name)(**case["args"]))
    theirs = flatten(case["result"])
    corrected = flatten(recorded.corrections(case["args"], theirs))
    right = {path: corrected.get(path, values) for path, values in theirs.items()}
    # FLBRP's other columns follow from its F, and magnify that F's error near a crash.
    judged = ["refpts/harvest"] if name == "brp" else theirs
    tolerance = recorded.slack or TOLERANCE
    differences = [path for path in judged if not close(theirs[path], right[path], tolerance).all()]
    if name == "ELEFAN" and case["args"].get("method") != "cross":
        differences.append("score_mat")
    warned = any(x.category is fr.RDifferenceWarning for x in caught)
    return Outcome(ours, theirs, right, warned, differences)


def table():
    lines = [
        "| Function | Calls | Numbers | Calls equal to R | Tolerance |",
        "|---|---|---|---|---|",
    ]
    for function, recorded in FUNCTIONS.items():
        outcomes = [run(function, case) for case in cases_of(function)]
        numbers = sum(
            x.size for outcome in outcomes for x in outcome.theirs.values() if x.dtype.kind == "f"
        )
        equal = sum(not outcome.differences for outcome in outcomes)
        searched = f"; {recorded.slack:g} where R searches" if recorded.slack else ""
        lines.append(
            f"| `{function}` | {len(outcomes)} | {numbers:,} | {equal} | {TOLERANCE:g}{searched} |"
        )
    return "\n".join(lines)


if __name__ == "__main__":
    print(table())
