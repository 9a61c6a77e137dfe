"""ASAP 3's .rdat. Its reference points use the last year, with no averaging."""

from __future__ import annotations

import math
import re
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from fishref._core.limits import TABLE_BYTES
from fishref._data.columns import listed
from fishref._notes import Note, detail, note, reading, warning
from fishref._numerics import Array, Mask, ratio
from fishref._wording import worded
from fishref.analysis.dynamics.history.origin import Origin
from fishref.analysis.points.agreement import Claim
from fishref.analysis.points.own_msy import OwnMsy
from fishref.io.assessments.outputs import (
    AssessedModel,
    YearsAndAges,
    history_table,
    source_note,
    yearly,
)
from fishref.io.assessments.pooling import weighted_mean
from fishref.io.assessments.r_lists import RList
from fishref.io.assessments.searches import Search, fairly_compared
from fishref.io.files import first_text, read_bytes
from fishref.models import AgeModel, Ages, Fleet, Model, ReportedF, Spawning, Stock, vary
from fishref.models._effort import requoted
from fishref.schedules import BevertonHolt

_KIND = "an ASAP 3 run"
# How the reported F is a mean over ages, by the file's Freport.wtopt.
_UNWEIGHTED = 1
_MEASURES: dict[float, Any] = {1: "z_minus_m", 2: "mean_by_numbers", 3: "mean_by_biomass"}
_WEIGHTED_BY_SURVIVAL = (
    "ASAP weights the F of a reference point by one year's survival, but each year's F by numbers "
    "at age. fishref uses numbers for both, so that they can be compared."
)
_MSY_LINE = re.compile(r"Fmsy\s+(\S+)\s+(\S+)\s+SSBmsy\s+(\S+)\s+MSY\s+(\S+)")
# The apical F at which ASAP's search for each point stops.
_SEARCH_LIMITS = {"fmax": 10, "f01": 5, "spr30": 5, "spr40": 5, "msy": 3}


class _Msy(NamedTuple):
    file: Path
    f: float
    recruits_per_spawner: float
    ssb: float
    landings: float


@attrs.frozen(slots=False)
class Asap:
    file: RList
    accepts_years = True

    @property
    def _years(self) -> list[str]:
        return self.file.matrix("M.age").rows

    @property
    def _fbar_ages(self) -> tuple[int, int]:
        first = self.file.number("options$Freport.agemin")
        last = self.file.number("options$Freport.agemax")
        return int(first), int(last)

    @property
    def _f_weighting(self) -> float:
        return self.file.number("options$Freport.wtopt")

    @property
    def _f_terms(self) -> ReportedF:
        measure = _MEASURES.get(self._f_weighting, self._f_weighting)
        return ReportedF(measure=measure, ages=self._fbar_ages)

    @property
    def _spawning_time(self) -> float:
        return self.file.number("options$frac.yr.spawn")

    @property
    def _has_own_fecundity(self) -> bool:
        """If not, its fecundity is maturity times the weight at spawning."""
        return self.file.optional("options$isfecund") == 1

    def _grid(self, name: str) -> Array:
        return self.file.by_year(name, self._years)

    def _last_year(self, name: str) -> Array:
        return np.asarray(self._grid(name)[-1])

    def _f_by_fleet(self, kind: str) -> Array:
        fleets = range(1, int(self.file.number("parms$nfleets")) + 1)
        return np.array([self._grid(f"fleet.FAA$FAA.{kind}.fleet{n}") for n in fleets])

    @cached_property
    def _landed_f(self) -> Array:
        """By fleet, year and age."""
        return self._f_by_fleet("directed")

    @cached_property
    def _discard_f(self) -> Array:
        """That of dead discards, by fleet, year and age."""
        return self._f_by_fleet("discarded")

    @cached_property
    def _is_directed(self) -> Mask:
        """By fleet."""
        return self.file.vector("control.parms$directed.fleet")[: len(self._landed_f)].astype(bool)

    def model(self) -> AssessedModel:
        by_name = {f"fleet {n + 1}": self._fleet(n) for n in range(len(self._landed_f))}
        fleets = [fleet for fleet in by_name.values() if fleet]
        stock = self._stock()
        ages = range(1, self._landed_f.shape[2] + 1)
        apical = AgeModel(
            name=self.file.path.name.partition(".")[0],
            ages=Ages(first=1, last=ages[-1], plus_group=True),
            stock=stock,
            fleets=fleets,
            spawning=Spawning(m_before=self._spawning_time, f_before=self._spawning_time),
        )
        model = requoted(apical, self._fbar_ages)
        # A model's own F is an unweighted mean, and leaves out the fleets that are fixed.
        if any(fleet.fixed for fleet in fleets) or self._f_weighting != _UNWEIGHTED:
            model = vary(model, {"reported_f": self._f_terms})

        years = [int(year) for year in self._years]
        notes = [
            source_note(self.file.path.name, _KIND, years, ages),
            note("current_f", f"Every schedule, and the current F, is that of {years[-1]}."),
            *_notes_on_fleets(by_name),
        ]
        msy = self._msy()
        if msy:
            notes.append(detail("file_used", f"The file's MSY is from {msy.file.name}."))
        claims = self._claims(msy)
        claims, of_search = fairly_compared(model, claims, self._search(model, claims, msy))
        return AssessedModel(model, [*notes, *of_search], claims, self._discards_left_out())

    def _discards_left_out(self) -> list[Note]:
        has_discards = self._discard_f[:, -1].any(axis=1)
        places = np.flatnonzero(has_discards & ~self._is_directed)
        if not len(places):
            return []
        last = int(self._years[-1])
        remedy = worded(f"years=[{last}]", command=f"--years {last}", r=f"years = {last}")
        text = (
            f"The dead discards of fleet {listed(places + 1)} are left out, as ASAP leaves them "
            f"out of its reference points for a fleet that is not directed. To count them, give "
            f"{remedy}."
        )
        return [warning("discards_left_out", text)]

    def _stock(self) -> Stock:
        spawning_output = self._last_year("fecundity")
        maturity = self._last_year("maturity")
        if self._has_own_fecundity:
            maturity = np.ones(len(spawning_output))
        alpha = self.file.number("SR.parms$SR.alpha")
        beta = self.file.number("SR.parms$SR.beta")
        return Stock(
            weight=self._last_year("WAA.mats$WAA.jan1"),
            natural_mortality=self._last_year("M.age"),
            maturity=maturity,
            fecundity=ratio(spawning_output, maturity, 0),
            recruitment=BevertonHolt(a=alpha, b=beta),
        )

    def _fleet(self, place: int) -> Fleet | None:
        """As it was in the last year. None if it did not fish then."""
        is_directed = self._is_directed[place]
        landed_f = self._landed_f[place, -1]
        # ASAP's reference points leave out the discards of a fleet that is not directed.
        dead_f = landed_f + self._discard_f[place, -1] if is_directed else landed_f
        peak = dead_f.max()
        if not peak:
            return None
        catch_weight = self._last_year("WAA.mats$WAA.catch.all")
        if is_directed:
            retention = ratio(landed_f, dead_f, 1)
            discard_weight = self._last_year("WAA.mats$WAA.discard.all")
        else:
            # ASAP counts nothing that such a fleet takes as yield.
            retention = np.zeros(len(dead_f))
            discard_weight = catch_weight
        discards = not np.all(retention == 1)
        return Fleet(
            name=f"fleet {place + 1}",
            f=peak,
            fixed=not is_directed,
            selectivity=dead_f / peak,
            weight=catch_weight,
            retention=retention if discards else None,
            discard_mortality=1 if discards else None,
            discard_weight=discard_weight if discards else None,
        )

    def _search(self, model: Model, claims: list[Claim], msy: _Msy | None) -> Search:
        now = model.per_recruit()
        peak_per_f = float(now.peak_f / now.f)
        ended = [
            claim.point
            for claim in claims
            if claim.quantity == "reported_f"
            and claim.value * peak_per_f > 0.99 * _SEARCH_LIMITS[claim.point]
        ]
        return Search("ASAP", ended, self._own_msy(msy).spr if msy else math.nan)

    def _own_msy(self, msy: _Msy) -> OwnMsy:
        ssbpr = ratio(1.0, msy.recruits_per_spawner)
        return OwnMsy(msy.f, msy.ssb, float(ratio(ssbpr, self.file.optional("SR.parms$SR.SPR0"))))

    def _claims(self, msy: _Msy | None) -> list[Claim]:
        cause = "" if self._f_weighting == _UNWEIGHTED else _WEIGHTED_BY_SURVIVAL

        def f_claim(label: str, f: float, point: str) -> Claim:
            return Claim(label, f, point, "reported_f", cause)

        stated = self.file.optional
        claims = [
            Claim("Unfished SSB/R", stated("SR.parms$SR.SPR0"), "unfished", "ssbpr"),
            Claim("Unfished SSB", stated("SR.parms$SR.S0"), "unfished", "ssb"),
            f_claim("F30%", stated("Fref$F30"), "spr30"),
            f_claim("F40%", stated("Fref$F40"), "spr40"),
            f_claim("F0.1", stated("Fref$F01"), "f01"),
            f_claim("Fmax", stated("Fref$Fmax"), "fmax"),
        ]
        if msy:
            claims += [
                f_claim("FMSY", msy.f, "msy"),
                Claim("MSY", msy.landings, "msy", "landings"),
                Claim("SSB at MSY", msy.ssb, "msy", "ssb"),
            ]
        return [claim for claim in claims if math.isfinite(claim.value)]

    def _msy(self) -> _Msy | None:
        """Only the .rep of the same name has it."""
        path = self.file.path
        stem = re.sub(r"\.rdat.*", "", path.name.lower())
        for other in sorted(path.parent.iterdir()):
            if other.name.lower() not in (f"{stem}.rep", f"{stem}.rep.gz"):
                continue
            found = _MSY_LINE.search(first_text(read_bytes(other), other, TABLE_BYTES + 1))
            if found and all(re.fullmatch(r"[\d.]+(e[-+]\d+)?", x) for x in found.groups()):
                return _Msy(other, *map(float, found.groups()))
        return None

    def history(self) -> YearsAndAges:
        # If no fleet is directed, the flags say nothing of what a change of F would touch.
        is_fixed = ~self._is_directed & self._is_directed.any()
        landed_f = self._landed_f[~is_fixed].sum(axis=0)
        discard_f = self._discard_f[~is_fixed].sum(axis=0)
        fixed = self._fixed_grids(is_fixed)
        grids = {
            "numbers": self._grid("N.age"),
            "f": landed_f + discard_f + fixed.get("fixed_f", 0),
            "natural_mortality": self._grid("M.age"),
            "weight": self._grid("WAA.mats$WAA.ssb"),
            "landed_weight": self._grid("WAA.mats$WAA.catch.all"),
            "m_before": self._spawning_time,
            "f_before": self._spawning_time,
        }
        if self._has_own_fecundity:
            grids["spawning_output"] = self._grid("fecundity")
        else:
            grids["maturity"] = self._grid("maturity")
        if discard_f.any():
            grids["landed_share"] = ratio(landed_f, landed_f + discard_f, 1)
            grids["discard_weight"] = self._grid("WAA.mats$WAA.discard.all")
        notes = [
            detail("convention", "weight is that at spawning, and F is summed over the fleets.")
        ]
        if fixed:
            notes += [_fixed_note(f"fleet {place + 1}") for place in np.flatnonzero(is_fixed)]
        ages = np.arange(landed_f.shape[1]) + 1
        frame = history_table(self.file.path, self._years, ages, grids | fixed, notes)
        msy = self._msy()
        origin = Origin(
            ssb=self._series("SSB"),
            f=self._series("F.report"),
            f_terms=self._f_terms,
            msy=self._own_msy(msy) if msy else None,
        )
        return YearsAndAges(frame, _KIND, plus_group=True, fbar_ages=self._fbar_ages, origin=origin)

    def _fixed_grids(self, is_fixed: Mask) -> dict[str, Array]:
        """The F of these fleets, and the mean weight of what they kill. Empty if they have none."""
        f = np.array([self._landed_f[is_fixed].sum(axis=0), self._discard_f[is_fixed].sum(axis=0)])
        if not f.any():
            return {}
        weights = [self._grid(f"WAA.mats$WAA.{kind}.all") for kind in ("catch", "discard")]
        return {"fixed_f": f.sum(axis=0), "fixed_weight": weighted_mean(np.array(weights), f)}

    def _series(self, name: str) -> dict[int, float]:
        return yearly(self._years, self.file.vector(name)) if self.file.has(name) else {}


def _notes_on_fleets(fleets: dict[str, Fleet | None]) -> list[Note]:
    notes = []
    for name, fleet in fleets.items():
        if fleet is None:
            notes.append(reading("idle_fleet", f"{name} has no F in that year, and is left out."))
        elif fleet.fixed:
            notes.append(_fixed_note(name))
    return notes


def _fixed_note(name: str) -> Note:
    return note("fixed_fleet", f"{name} is not directed: it keeps its F, and gives no yield.")
