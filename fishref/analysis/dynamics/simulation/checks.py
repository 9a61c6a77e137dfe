"""What may put a simulation's points out, beyond their Monte Carlo errors."""

from collections.abc import Iterator

import numpy as np

from fishref._engine.operating_model import RUN
from fishref._numerics import Array
from fishref.analysis.dynamics.simulation.points import Reading
from fishref.analysis.dynamics.simulation.replicates import Runner
from fishref.analysis.points.names import describe

# A step of the scan is too coarse at a point if it is this share of its F.
_COARSE = {"msy": 0.35, "p05": 0.2, "p50": 0.2}


def doubts(runner: Runner, f: Array, reading: Reading, own_scan: bool) -> list[tuple[str, str]]:
    """Each is the name of a point, and a sentence."""
    places = {x: float(reading.places[x][0]) for x in _COARSE if np.isfinite(reading.places[x][0])}
    found, is_random = list(_unsettled(runner, places)), runner.world.is_random
    for name, at in places.items():
        after = max(int(np.searchsorted(f, at)), 1)
        step = f[after] - f[after - 1]
        if not own_scan and (is_random or name != "msy") and step > _COARSE[name] * at:
            sentence = (
                f"The scan moves in steps of {step:.2g} at {describe(name)}, which is too coarse "
                "to place it. Scan more values there, or leave out f."
            )
            found.append((name, sentence))
    medians = reading.curves.variants["landings"][:, 0]
    if is_random and reading.landings[:, 0].max() > 1.01 * medians.max():
        sentence = (
            "Landings have so sharp a peak that smoothing overstates MSY and moves FMSY. "
            f"Unsmoothed, they peak at an F of about {f[medians.argmax()]:.3g}."
        )
        found.append(("msy", sentence))
    return found


def _unsettled(runner: Runner, places: dict[str, float]) -> Iterator[tuple[str, str]]:
    """Noise would hide a slow drift, so a few stocks without it are run for longer."""
    names, world = [x for x in places if x != "p50"], runner.world
    if not names:
        return
    curves = world.curves._replace(sigma=0 * world.curves.sigma)
    calm = world._replace(vitals=world.vitals.averaged(), curves=curves, advice_cv=0, ssb_cv=0)
    longer = calm._replace(years=2 * world.years, kept=world.years + world.kept)
    ssb = Runner(longer, RUN).samples(np.array([places[x] for x in names]))[2]
    changes = ssb[..., -world.kept :].mean(axis=2) / ssb[..., : world.kept].mean(axis=2) - 1
    for name, change in zip(names, np.median(changes, axis=1), strict=True):
        if abs(change) > 0.02:
            sentence = (
                f"At {describe(name)} the spawning stock is still moving: as many years again "
                f"would change it by about {change:+.0%}. Give more years."
            )
            yield name, sentence
