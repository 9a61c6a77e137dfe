"""ELEFAN's score of a growth curve against restructured length frequencies.

One cohort is born each year, at the same `anchor`. In a sample, the classes that the cohorts are in
depend only on the time since the last birth, and change only as one crosses an edge. So the score
is a step function of the anchor, and its best step is found exactly. Seasonal growth is plain
growth on a clock that runs faster in summer.
"""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from fishref._numerics import Array, Indices, Values
from fishref._numerics.roots import first_true
from fishref.errors import FishrefError
from fishref.fit.lengths.frequencies import LengthFrequencies
from fishref.schedules.growth import seasonal_clock


def oldest_age(k: Values) -> Values:
    """The age to which a cohort is followed by default: that at 95% of linf, rounded up."""
    return np.ceil(np.log(20) / k)  # type: ignore[no-any-return]


def anchor_at(clock: Array, c: float, ts: float) -> Array:
    """The time of year at which the seasonal clock shows this."""
    return first_true(lambda time: seasonal_clock(time, c, ts) >= clock, clock - 1, clock + 1) % 1


def rn_score(explained: Values) -> Values:
    """Rn = 10^(ESP / ASP) / 10."""
    return 10 ** (explained - 1)


class BestAnchor(NamedTuple):
    """The best ESP / ASP of each curve, and the anchor that gives it, on the seasonal clock."""

    explained: Array
    clock: Array


@attrs.frozen(eq=False)
class Scorer:
    """Restructured samples, ready to score curves. `scores` has a row for each class.

    ESP is the sum of the scores of the classes that a curve passes through, and ASP is the most
    that it could be: the sum of the highest score of each peak.
    """

    edges: Array
    dates: Array
    scores: Array
    # For each peak (a run of positive scores): its classes, its sample, and its highest score.
    members: Array
    sample: Indices
    tops: Array
    # The last age followed, in whole years, and whether a peak counts only once.
    oldest: int | None = None
    flagging: bool = True

    @classmethod
    def of(cls, frequencies: LengthFrequencies, scores: Array) -> Scorer:
        positive = scores.T > 0
        starts = positive & ~np.pad(positive, ((0, 0), (1, 0)))[:, :-1]
        if not starts.any():
            raise FishrefError("The samples have no peaks for ELEFAN to follow.")
        sample = np.nonzero(starts)[0]
        # Peaks are numbered from 1, and a class in no peak has 0.
        peak = np.where(positive, starts.cumsum().reshape(starts.shape), 0)
        members = (peak[sample] == np.arange(1, len(sample) + 1)[:, None]).T.astype(float)
        tops = (members * scores[:, sample]).max(axis=0)
        return cls(frequencies.edges, frequencies.dates, scores, members, sample, tops)

    def oldest_at(self, k: Values) -> Values:
        return oldest_age(k) if self.oldest is None else self.oldest

    def _ages(self, linf: Array, k: Array) -> Array:
        """Each curve's (row's) age at each edge, held at the last age followed."""
        decay = -np.log(np.maximum(1 - np.maximum(self.edges, 0) / linf[:, None], 1e-300))
        return np.asarray(np.minimum(decay / k[:, None], self.oldest_at(k[:, None])))

    def _by_sample(self, ages: Array, phases: Array) -> Array:
        """Scores with axes (curve, phase, sample), where the youngest cohort's age is the phase."""
        # Cohorts are a year apart, so this counts those between the edges of each class.
        hits = np.diff(np.ceil(ages[:, None, :] - phases[:, :, None]), axis=2)
        if not self.flagging:
            return np.asarray(np.minimum(hits, 1) @ self.scores)
        # A peak hit once scores the class hit; hit again, its top, once. Troughs count each time.
        once = hits @ (self.members * self.scores[:, self.sample])
        peaks = np.where(hits @ self.members > 1, self.tops, once)
        in_sample = self.sample[:, None] == np.arange(len(self.dates))
        return np.asarray(hits @ np.minimum(self.scores, 0) + peaks @ in_sample.astype(float))

    def at(self, linf: float, k: float, anchor: float, c: float = 0, ts: float = 0) -> float:
        """The explained share of the available peaks, ESP / ASP."""
        phases = (seasonal_clock(self.dates, c, ts) - seasonal_clock(anchor, c, ts)) % 1
        # On its birthday a cohort is not yet there, and the oldest still is.
        phases = np.where(phases == 0, 1 - 1e-12, phases)
        table = self._by_sample(self._ages(np.array([linf]), np.array([k])), phases[None])
        return float(np.trace(table[0]) / self.tops.sum())

    def best(self, linf: Values, k: Values, c: Values = 0.0, ts: Values = 0.0) -> BestAnchor:
        """For each curve, the best ESP / ASP and its anchor."""
        curves = np.stack(np.broadcast_arrays(linf, k, c, ts), dtype=float)
        shape = curves.shape[1:]
        curves = curves.reshape(4, -1)
        at_once = max(200_000 // (len(self.edges) * len(self.tops)), 1)
        parts = [
            self._sweep(*curves[:, first : first + at_once])
            for first in range(0, curves.shape[1], at_once)
        ]
        return BestAnchor(*np.hstack(parts).reshape(2, *shape))

    def _sweep(self, linf: Array, k: Array, c: Array, ts: Array) -> Array:
        """Move the anchor through a year, and follow the score as each cohort crosses an edge."""
        curve = np.arange(len(linf))
        ages = self._ages(linf, k)
        # The phases at which some cohort is on an edge, and each sample's score between them.
        cuts = np.sort(ages % 1, axis=1)
        between_cuts = (cuts + np.diff(cuts, append=cuts[:, :1] + 1) / 2) % 1
        table = self._by_sample(ages, between_cuts)
        clock = seasonal_clock(self.dates, c[:, None], ts[:, None])

        # As the anchor passes (date - cut), that sample's phase falls back across the cut.
        crossings = ((clock[:, None, :] - cuts[:, :, None]) % 1).reshape(len(curve), -1)
        changes = (np.roll(table, 1, axis=1) - table).reshape(len(curve), -1)
        order = crossings.argsort(axis=1)
        times = crossings[curve[:, None], order]
        running_score = changes[curve[:, None], order].cumsum(axis=1)
        widths = np.diff(times, append=times[:, :1] + 1)
        # The widest of equally good steps is the least sensitive to rounding.
        step = np.where(widths > 1e-7, running_score + 1e-9 * widths, -np.inf).argmax(axis=1)
        anchor = (times[curve, step] + widths[curve, step] / 2) % 1

        # The running score lacks its starting value, so the score there is read from the table.
        phases = (clock - anchor[:, None]) % 1
        last_cut = (cuts[:, :, None] <= phases[:, None]).sum(axis=1) - 1
        score = np.take_along_axis(table, last_cut[:, None], axis=1).sum(axis=(1, 2))
        return np.stack([score / self.tops.sum(), anchor])
