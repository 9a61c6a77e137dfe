"""What may put a simulation's points out, beyond their Monte Carlo errors."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fishref._engine.operating_model import REPLICATES_PER_STREAM
from fishref._notes import Note, warning
from fishref._numerics import Array
from fishref._wording import worded
from fishref.analysis.dynamics.simulation.points import LocatedPoints
from fishref.analysis.dynamics.simulation.replicates import Simulator
from fishref.analysis.points.names import describe
from fishref.errors import ExtrapolationWarning

# A step of the scan is too coarse at a point if it is this share of its F.
_COARSE = {"msy": 0.35, "p05": 0.2, "p50": 0.2}
# A stock has not settled if as many years again would change it by more than this share.
_DRIFT = 0.02


class PointWarning(NamedTuple):
    """A warning that is not yet raised, and the name of the point that it is about."""

    point: str
    warning: Note


def check_points(
    simulator: Simulator, scan: Array, located: LocatedPoints, own_scan: bool
) -> list[PointWarning]:
    is_random = simulator.model.is_random
    found = {name: float(located.f[name][0]) for name in _COARSE}
    found = {name: f for name, f in found.items() if np.isfinite(f)}
    warnings = list(_unsettled(simulator, found))
    if not own_scan:
        warnings += _too_coarse(scan, found, is_random)
    if is_random:
        warnings += _too_sharp(scan, located)
    return warnings


def _about(point: str, code: str, text: str) -> PointWarning:
    return PointWarning(point, warning(code, text, ExtrapolationWarning))


def _unsettled(simulator: Simulator, found: dict[str, float]) -> Iterator[PointWarning]:
    """Noise would hide a slow drift, so a few stocks without it are run for twice as long."""
    names = [name for name in found if name != "p50"]
    if not names:
        return
    model = simulator.model
    without_noise = model._replace(
        rates=model.rates.averaged(),
        curves=model.curves._replace(sigma=np.zeros(model.curves.size)),
        advice_cv=0,
        ssb_cv=0,
        years=2 * model.years,
        # The kept years then start with those that the simulation itself keeps.
        kept_years=model.years + model.kept_years,
    )
    targets = np.array([found[name] for name in names])
    ssb = Simulator(without_noise, REPLICATES_PER_STREAM).samples(targets).ssb
    as_simulated = ssb[..., : model.kept_years].mean(axis=2)
    much_later = ssb[..., -model.kept_years :].mean(axis=2)
    changes = np.median(much_later / as_simulated - 1, axis=1)
    for name, change in zip(names, changes, strict=True):
        if abs(change) > _DRIFT:
            remedy = worded("Give more years.", command="Give a longer --horizon.")
            yield _about(
                name,
                "not_settled",
                f"At {describe(name)} the spawning stock is still moving: as many years again "
                f"would change it by about {change:+.0%}. {remedy}",
            )


def _too_coarse(scan: Array, found: dict[str, float], is_random: bool) -> Iterator[PointWarning]:
    for name, f in found.items():
        # With nothing random, FMSY is found on a fine grid, whatever the scan.
        if name == "msy" and not is_random:
            continue
        after = max(int(np.searchsorted(scan, f)), 1)
        step = scan[after] - scan[after - 1]
        if step > _COARSE[name] * f:
            argument = worded("f", command="--f")
            yield _about(
                name,
                "coarse_scan",
                f"The scan moves in steps of {step:.2g} at {describe(name)}, which is too coarse "
                f"to place it. Scan more values there, or leave out {argument}.",
            )


def _too_sharp(scan: Array, located: LocatedPoints) -> Iterator[PointWarning]:
    unsmoothed = located.curves.found("landings")
    smoothed = located.landings[:, 0]
    if smoothed.max() > 1.01 * unsmoothed.max():
        yield _about(
            "msy",
            "sharp_peak",
            "Landings have so sharp a peak that smoothing overstates MSY and moves FMSY. "
            f"Unsmoothed, they peak at an F of about {scan[unsmoothed.argmax()]:.3g}.",
        )
