"""ASAP 3's .rdat. Its reference points use the last year, with no averaging."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from fishref._numerics import Array, ratio
from fishref.analysis.points.agreement import Claim
from fishref.io.assessments.outputs import Reading, YearsAndAges, history_table
from fishref.io.assessments.r_lists import RList
from fishref.io.files import read_bytes, unpacked
from fishref.models import AgeModel, Ages, Fleet, ReportedF, Spawning, Stock, vary
from fishref.models._effort import requoted
from fishref.schedules import BevertonHolt

_MEASURES: dict[float, Any] = {1: "z_minus_m", 2: "mean_by_numbers", 3: "mean_by_biomass"}
_MSY = re.compile(rb"Fmsy\s+(\S+)\s+\S+\s+SSBmsy\s+(\S+)\s+MSY\s+(\S+)")
# The apical F at which ASAP's search for each point stops.
_LIMITS = {"fmax": 10, "f01": 5, "spr30": 5, "spr40": 5, "msy": 3}


@attrs.frozen
class Asap:
    file: RList
    averages = True

    @property
    def _years(self) -> list[str]:
        return self.file.matrix("M.age").rows

    @property
    def _ages(self) -> tuple[int, int]:
        """Those of the reported F."""
        low, high = (int(self.file.number(f"options$Freport.age{x}")) for x in ("min", "max"))
        return low, high

    def _grid(self, name: str) -> Array:
        return self.file.by_year(name, self._years)

    def _f(self) -> Array:
        """F by kind (landed, dead discards), fleet, year and age."""
        fleets = range(1, int(self.file.number("parms$nfleets")) + 1)
        kinds = ("directed", "discarded")
        return np.array(
            [[self._grid(f"fleet.FAA$FAA.{x}.fleet{n}") for n in fleets] for x in kinds]
        )

    def _fleets(self) -> Iterator[Fleet]:
        directed = self.file.vector("control.parms$directed.fleet")
        for n, (landed, lost) in enumerate(zip(*self._f()[:, :, -1], strict=True)):
            if not (peak := (landed + lost).max()):
                continue
            # ASAP counts nothing that a fleet which is not directed takes as yield.
            kept = ratio(landed, landed + lost, 1) * bool(directed[n])
            discards: dict[str, Any] = {
                "retention": kept,
                "discard_mortality": 1,
                "discard_weight": self._grid(
                    "WAA.mats$WAA.discard.all" if directed[n] else "WAA.mats$WAA.catch.all"
                )[-1],
            }
            yield Fleet(
                name=f"fleet {n + 1}",
                f=peak,
                fixed=not directed[n],
                selectivity=(landed + lost) / peak,
                weight=self._grid("WAA.mats$WAA.catch.all")[-1],
                **({} if np.all(kept == 1) else discards),
            )

    def model(self) -> Reading:
        file, fleets = self.file, list(self._fleets())
        output, maturity = self._grid("fecundity")[-1], self._grid("maturity")[-1]
        if file.optional("options$isfecund") == 1:
            maturity = np.ones(len(output))
        before, weighting = (
            file.number(f"options${x}") for x in ("frac.yr.spawn", "Freport.wtopt")
        )
        apical = AgeModel(
            name=file.path.name.partition(".")[0],
            ages=Ages(first=1, last=len(output), plus_group=True),
            stock=Stock(
                weight=self._grid("WAA.mats$WAA.jan1")[-1],
                natural_mortality=self._grid("M.age")[-1],
                maturity=maturity,
                fecundity=ratio(output, maturity, 0),
                recruitment=BevertonHolt(
                    a=file.number("SR.parms$SR.alpha"), b=file.number("SR.parms$SR.beta")
                ),
            ),
            fleets=fleets,
            spawning=Spawning(m_before=before, f_before=before),
        )
        model = requoted(apical, self._ages)
        fixed = [str(x.name) for x in fleets if x.fixed]
        if fixed or weighting != 1:
            reported = ReportedF(measure=_MEASURES.get(weighting, weighting), ages=self._ages)
            model = vary(model, {"reported_f": reported})
        notes = [f"ASAP 3. Every schedule, and the current F, is that of {self._years[-1]}."]
        notes += [f"{x} is not directed: it keeps its F, and gives no yield." for x in fixed]
        idle = {f"fleet {n + 1}" for n in range(len(self._f()[0]))} - {x.name for x in fleets}
        notes += [f"{x} has no F in that year, and is left out." for x in sorted(idle)]
        peak = float(model.per_recruit().peak_f / model.per_recruit().f)
        return Reading(model, notes, list(self._claims(peak, weighting, notes)))

    def _claims(self, peak: float, weighting: float, notes: list[str]) -> Iterator[Claim]:
        def f_at(label: str, value: float, point: str) -> Claim:
            cause = "ASAP weights F by each age's survival from the last, not from recruitment."
            if value * peak > 0.99 * _LIMITS[point]:
                cause = f"The file's {label} is the limit of ASAP's search, not a solution."
                return Claim(label, value, point, "reported_f", cause)
            return Claim(label, value, point, "reported_f", cause * (weighting != 1))

        value = self.file.optional
        claims = [
            Claim("Unfished SSB/R", value("SR.parms$SR.SPR0"), "unfished", "ssbpr"),
            Claim("Unfished SSB", value("SR.parms$SR.S0"), "unfished", "ssb"),
            f_at("F30%", value("Fref$F30"), "spr30"),
            f_at("F40%", value("Fref$F40"), "spr40"),
            f_at("F0.1", value("Fref$F01"), "f01"),
            f_at("Fmax", value("Fref$Fmax"), "fmax"),
        ]
        if answers := self._msy(notes):
            fmsy = f_at("FMSY", answers[0], "msy")
            claims += [
                fmsy,
                Claim("MSY", answers[2], "msy", "landings", fmsy.cause),
                Claim("SSB at MSY", answers[1], "msy", "ssb", fmsy.cause),
            ]
        return (x for x in claims if math.isfinite(x.value))

    def _msy(self, notes: list[str]) -> list[float]:
        """FMSY, SSB there and MSY, which only the .rep of the same name has."""
        path = self.file.path
        stem = re.sub(r"\.rdat.*", "", path.name.lower())
        for other in sorted(path.parent.iterdir()):
            if other.name.lower() in (f"{stem}.rep", f"{stem}.rep.gz"):
                found = _MSY.search(unpacked(read_bytes(other), other))
                if found and all(re.fullmatch(rb"[\d.]+(e[-+]\d+)?", x) for x in found.groups()):
                    notes.append(f"The file's MSY is from {other.name}.")
                    return [float(x) for x in found.groups()]
        return []

    def history(self) -> YearsAndAges:
        landed, lost = self._f().sum(axis=1)
        before = self.file.number("options$frac.yr.spawn")
        grids = {
            "numbers": self._grid("N.age"),
            "f": landed + lost,
            "natural_mortality": self._grid("M.age"),
            "weight": self._grid("WAA.mats$WAA.ssb"),
            "landed_weight": self._grid("WAA.mats$WAA.catch.all"),
            "m_before": before,
            "f_before": before,
        }
        if self.file.optional("options$isfecund") == 1:
            grids["spawning_output"] = self._grid("fecundity")
        else:
            grids["maturity"] = self._grid("maturity")
        if lost.any():
            grids["landed_share"] = ratio(landed, landed + lost, 1)
        notes = ["ASAP 3. weight is that at spawning, and F is summed over the fleets."]
        ages = np.arange(landed.shape[1]) + 1
        frame = history_table(self.file.path, self._years, ages, grids, notes)
        return YearsAndAges(frame, True, self._ages)
