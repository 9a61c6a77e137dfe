"""The Beaufort Assessment Model's .rdat, whose names vary from stock to stock."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np

from fishref._numerics import Array, ratio
from fishref.analysis.points.agreement import Claim
from fishref.errors import FishrefError
from fishref.io.assessments.outputs import Reading, YearsAndAges, history_table, to_own_ssb
from fishref.io.assessments.r_lists import RList
from fishref.models import AgeModel, Ages, Fleet, Spawning, Stock, Units, vary
from fishref.schedules import ConstantRecruitment, Recruitment, Ricker, Steepness

_UNITS = {"klb": "1000 lb", "mt": "t", "lb": "lb", "kg": "kg"}
_AT_TOP = "The file's value is the limit of BAM's grid of F, not a solution."


@attrs.frozen
class Bam:
    file: RList
    averages = True

    def _at_age(self, name: str) -> Array:
        return self.file.vector(f"a.series${name}")

    @property
    def _output(self) -> str:
        """The column of spawning output: the last year's, if it varies."""
        names = ("reprod", "reprod.endyr")
        return next((x for x in names if x in self.file.need("a.series")), names[0])

    def _label(self, unit: str) -> str | None:
        """A column's name can mislead, so the stated unit of the landings must agree."""
        stated = re.sub(r"metric tons?|\bmt\b", "t", self.file.text("info$units.landings"))
        return label if (label := _UNITS.get(unit)) and stated.startswith(label) else None

    def _weighted(self, kind: str) -> str | None:
        """The column of landed (L) or discarded (D) weight, in the unit of the landings."""
        gutted = "gut" in self.file.text("info$units.landings")
        names = [x for x in self.file.need("a.series") if f"wgted.{kind}" in x]
        return min(names, key=lambda x: ("klb" not in x, ("gut" in x) != gutted), default=None)

    def _weights(self) -> tuple[str, str, str]:
        """The columns of landed and stock weight, and their unit."""
        if (landed := self._weighted("L")) is None:
            raise FishrefError(f"{self.file.path} has no landed weight, wgted.L, in a.series.")
        unit = next((x for x in landed.split(".") if x in _UNITS), "")
        names = (f"wgt.{unit}", f"wholewgt.{unit}", landed)
        return landed, next(x for x in names if x in self.file.need("a.series")), unit

    def _parameter(self, name: str) -> float:
        """One of recruitment's, whose name may start with that of the curve."""
        names = [x for x in self.file.need("parms") if re.fullmatch(rf"(\w+\.)?{name}", x)]
        prefixed = [x for x in names if x.split(".")[0] in ("BH", "Mean", "Ricker")]
        return self.file.number(f"parms${(prefixed or [name])[0]}")

    def _recruitment(self, unfished: float) -> Recruitment:
        kind = self.file.text("info$rec.model") or "BH"
        r0, bias = self._parameter("R0"), self._parameter("biascorr")
        if re.match("mean|null", kind, re.IGNORECASE):
            return ConstantRecruitment(r=r0, bias_correction=bias)
        h = self._parameter("steep")
        if kind.startswith("BH"):
            return Steepness(curve="beverton_holt", h=h, r0=r0, bias_correction=bias)
        if kind.startswith("Ricker"):
            # Its "steep" is the log of the compensation ratio.
            return Ricker(a=math.exp(h) / unfished, b=h / (r0 * unfished), bias_correction=bias)
        raise FishrefError(f'{self.file.path} has recruitment "{kind}", which is not known.')

    def model(self) -> Reading:
        file, ages, (landed, whole, unit) = self.file, self._at_age("age"), self._weights()
        kept, dying = (file.vector(f"sel.age$sel.v.wgted.{x}") for x in ("L", "tot"))
        year, before = file.number("parms$endyr"), file.number("parms$spawn.time")
        f = file.vector("t.series$F.full")[file.vector("t.series$year") == year]
        discards: dict[str, Any] = {}
        if np.any(kept < dying * (1 - 1e-6)):
            discards = {"retention": np.minimum(ratio(kept, dying, 1), 1), "discard_mortality": 1}
            if (lost := self._weighted("D")) and unit in lost.split("."):
                discards["discard_weight"] = self._at_age(lost)
        stock = Stock(
            weight=self._at_age(whole),
            natural_mortality=self._at_age("M"),
            maturity=1,
            fecundity=self._at_age(self._output),
        )
        model = AgeModel(
            name=file.text("info$title") or None,
            units=Units(weight=self._label(unit), fecundity=file.text("info$units.ssb") or None),
            ages=Ages(first=int(ages[0]), last=int(ages[-1]), plus_group=True),
            stock=stock,
            fleets=[
                Fleet(
                    f=f[0] if len(f) else None,
                    selectivity=dying,
                    weight=self._at_age(landed),
                    **discards,
                )
            ],
            spawning=Spawning(m_before=before, f_before=before),
        )
        curve = self._recruitment(float(model.per_recruit(0.0).ssbpr))
        notes = [
            f"BAM. The fleets are one, with their weighted selectivity and the F of {year:g}.",
            f"Weights are from {whole} and {landed}.",
            f"Fecundity is {self._output}, maturity included.",
        ]
        model = vary(model, {"stock.recruitment": curve})
        cautions = ["No stock weight is in the landings' unit, so biomass is at landed weights."]
        return Reading(model, notes, list(self._claims(unit)), cautions * (whole == landed))

    def _claims(self, unit: str) -> Iterator[Claim]:
        value, grid = self.file.optional, self.file.get("eq.series$F.eq")
        cause = "BAM reads F from a grid"
        cause += (
            "." if grid is None else f", up to {grid[-1]:g} in steps of {grid[1] - grid[0]:.2g}."
        )
        phi = next((x for x in self.file.need("parms") if x.endswith("Phi0")), "Phi0")
        claims = [
            Claim("Unfished SSB/R", value(f"parms${phi}"), "unfished", "ssbpr"),
            Claim(
                "SSB0, before the bias correction",
                value("parms$SSB0"),
                "unfished",
                "ssbpr",
                times=self._parameter("R0"),
            ),
        ]
        for holder in ("spr.brps", "parms"):
            names = [x for x in self.file.get(holder) or () if re.fullmatch(r"F[1-9]\d", x)]
            claims += [
                Claim(f"{x}%", value(f"{holder}${x}"), f"spr{x[1:]}", "f", cause) for x in names
            ]
        claims += [
            Claim("FMSY", value("parms$Fmsy"), "msy", "f", cause),
            Claim("MSY", value(f"parms$msy.{unit}"), "msy", "landings", cause),
            Claim("SSB at MSY", value("parms$SSBmsy"), "msy", "ssb", cause),
        ]
        for claim in {x.label: x for x in claims if math.isfinite(x.value)}.values():
            at_top = grid is not None and claim.quantity == "f" and claim.value >= 0.999 * grid[-1]
            yield claim._replace(cause=_AT_TOP) if at_top else claim

    def history(self) -> YearsAndAges:
        file, (landed, whole, _) = self.file, self._weights()
        last, before = file.number("parms$endyr"), file.number("parms$spawn.time")
        years = [x for x in file.matrix("Z.age").rows if float(x) <= last]
        numbers, z = (file.by_year(x, years) for x in ("N.age", "Z.age"))
        f = np.maximum(z - self._at_age("M"), 0)
        notes = ["BAM. F is Z less M. Every year has the M and the weights of a.series."]
        spawners = numbers * np.exp(-before * z)
        output: Array = self._at_age(self._output) + 0 * z
        if file.get("SSB.age.pred") is not None:
            output = ratio(file.by_year("SSB.age.pred", years), spawners, 0)
        if file.get("t.series$SSB") is not None:
            ssb = dict(zip(*(file.vector(f"t.series${x}") for x in ("year", "SSB")), strict=True))
            output = to_own_ssb(output, spawners, np.array([ssb[int(x)] for x in years]), notes)
        grids = {
            "numbers": numbers,
            "f": f,
            "natural_mortality": self._at_age("M"),
            "weight": self._at_age(whole),
            "spawning_output": output,
            "landed_weight": self._at_age(landed),
            "m_before": before,
            "f_before": before,
        }
        if file.get("D.age.pred.knum") is not None:
            kept, lost = (file.by_year(f"{x}.age.pred.knum", years) for x in "LD")
            grids["landed_share"] = ratio(kept, kept + lost, 1)
        return YearsAndAges(
            history_table(file.path, years, self._at_age("age"), grids, notes), True
        )
