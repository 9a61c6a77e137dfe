"""How often `assess` withholds its verdict: python -m validation.length_checks [RUNS]

It prints the manual's table. A fit is called sound if its SPR is within 10 points of the truth,
and unsound if it is out by more than 20 points, or by a factor of 3. All the data are simulated.
"""

import contextlib
import sys
import warnings
from collections import Counter

import fishref as fr
from validation.length_errors import facts
from validation.length_fishery import FISHERIES, sample_catch, true_spr

# The checks were set on seeds under 1000.
FIRST_SEED = 30_000


def ways(fishery):
    """What each row of the table tells `assess`, beside maturity, weight and the true M."""
    linf, k, m, *_ = fishery
    ratio = {"natural_mortality": None, "m_over_k": m / k}
    return {
        "ELEFAN": {"draws": 20},
        "Catch curve, true growth": {"growth": fr.VonBertalanffy(linf=linf, k=k, t0=0)},
        "Likelihood": {"method": "likelihood", "draws": 100},
        "True linf and M / k": ratio | {"linf": linf},
        "linf 20% too low": ratio | {"linf": 0.8 * linf},
        "linf 20% too high": ratio | {"linf": 1.2 * linf},
    }


def soundness(result, truth):
    spr = result.status.spr[0] if hasattr(result, "model") else result.fits["all"].coefficients.spr
    if abs(spr - truth) > 0.2 or spr < truth / 3:
        return "unsound"
    return "sound" if abs(spr - truth) <= 0.1 else "between"


def tally(runs, first_seed=FIRST_SEED):
    """The number of fits for each way, soundness, and whether a check failed."""
    counts = Counter()
    for name in ("fast", "medium", "slow"):
        fishery = FISHERIES[name]
        for seed in range(first_seed, first_seed + runs):
            fish = sample_catch(fishery, seed)
            for way, arguments in ways(fishery).items():
                with warnings.catch_warnings(), contextlib.suppress(fr.FishrefError):
                    warnings.simplefilter("ignore", fr.FishrefWarning)
                    result = fr.assess(fish, **facts(fishery) | arguments)
                    kind = soundness(result, true_spr(fishery, 400_000))
                    counts[way, kind, bool(result.failed_checks)] += 1
    return counts


if __name__ == "__main__":
    found = tally(int(sys.argv[1]) if sys.argv[1:] else 10)
    print("| Fit | Sound | Between | Unsound |")
    print("|---" * 4 + "|")
    for way in ways(FISHERIES["medium"]):
        cells = [
            f"{found[way, kind, True]} of {found[way, kind, True] + found[way, kind, False]}"
            for kind in ("sound", "between", "unsound")
        ]
        print(f"| {' | '.join([way, *cells])} |")
