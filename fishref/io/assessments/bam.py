"""The Beaufort Assessment Model's .rdat, whose names vary from stock to stock."""

from __future__ import annotations

import math
import re
from functools import cached_property
from typing import NamedTuple

import attrs
import numpy as np

from fishref._notes import Note, detail, note, warning
from fishref._numerics import Array, ratio
from fishref.analysis.dynamics.history.origin import Origin
from fishref.analysis.points.agreement import Claim
from fishref.analysis.points.own_msy import OwnMsy
from fishref.errors import FishrefError
from fishref.io.assessments.outputs import (
    AssessedModel,
    YearsAndAges,
    history_table,
    source_note,
    yearly,
)
from fishref.io.assessments.pooling import scaled_to_ssb
from fishref.io.assessments.r_lists import RList
from fishref.io.assessments.searches import Search, fairly_compared
from fishref.models import AgeModel, Ages, Fleet, Spawning, Stock, Units, vary
from fishref.schedules import ConstantRecruitment, Recruitment, Ricker, Steepness

_KIND = "a BAM run"
# A unit of weight as a column's name has it, and as it is shown.
_UNITS = {"klb": "1000 lb", "mt": "t", "lb": "lb", "kg": "kg"}


class _WeightColumns(NamedTuple):
    """Their names in a.series, and the unit that those names have."""

    landed: str
    stock: str
    unit: str


@attrs.frozen(slots=False)
class Bam:
    file: RList
    accepts_years = True

    def _at_age(self, name: str) -> Array:
        return self.file.vector(f"a.series${name}")

    @property
    def _last_year(self) -> float:
        return self.file.number("parms$endyr")

    @property
    def _spawning_time(self) -> float:
        return self.file.number("parms$spawn.time")

    @property
    def _output_column(self) -> str:
        """That of spawning output: the last year's, if it varies."""
        columns = self.file.need("a.series")
        return "reprod.endyr" if "reprod.endyr" in columns and "reprod" not in columns else "reprod"

    @property
    def _stated_unit(self) -> str:
        """That of the landings, in the file's words."""
        return " ".join(self.file.text("info$units.landings").split())

    def _catch_weight_column(self, kind: str) -> str | None:
        """That of landed (L) or discarded (D) weight, in the unit of the landings."""
        gutted = "gut" in self._stated_unit
        names = [name for name in self.file.need("a.series") if f"wgted.{kind}" in name]
        # The best is in 1000 lb, and then is gutted or whole as the landings are.
        return min(
            names, key=lambda name: ("klb" not in name, ("gut" in name) != gutted), default=None
        )

    @cached_property
    def _weights(self) -> _WeightColumns:
        landed = self._catch_weight_column("L")
        if landed is None:
            raise FishrefError(f"{self.file.path} has no landed weight, wgted.L, in a.series.")
        unit = next((part for part in landed.split(".") if part in _UNITS), "")
        for name in (f"wgt.{unit}", f"wholewgt.{unit}"):
            if name in self.file.need("a.series"):
                return _WeightColumns(landed, name, unit)
        return _WeightColumns(landed, landed, unit)

    def _unit_label(self) -> str | None:
        """A column's name can mislead, so the stated unit of the landings must agree."""
        stated = re.sub(r"metric tons?|\bmt\b", "t", self._stated_unit)
        label = _UNITS.get(self._weights.unit)
        return label if label and stated.startswith(label) else None

    def model(self) -> AssessedModel:
        ages = [int(age) for age in self._at_age("age")]
        model = AgeModel(
            name=self.file.text("info$title") or None,
            units=Units(
                weight=self._unit_label(), fecundity=self.file.text("info$units.ssb") or None
            ),
            ages=Ages(first=ages[0], last=ages[-1], plus_group=True),
            stock=Stock(
                weight=self._at_age(self._weights.stock),
                natural_mortality=self._at_age("M"),
                maturity=1,
                fecundity=self._at_age(self._output_column),
            ),
            fleets=[self._fleet()],
            spawning=Spawning(m_before=self._spawning_time, f_before=self._spawning_time),
        )
        unfished_ssbpr = float(model.per_recruit(0.0).ssbpr)
        model = vary(model, {"stock.recruitment": self._recruitment(unfished_ssbpr)})

        cautions = []
        if self._weights.stock == self._weights.landed:
            text = "No stock weight is in the landings' unit, so biomass is at landed weights."
            cautions.append(warning("no_stock_weight", text))
        claims = self._claims()
        claims, of_search = fairly_compared(model, claims, self._search(claims, unfished_ssbpr))
        return AssessedModel(model, [*self._notes_on_model(ages), *of_search], claims, cautions)

    def _notes_on_model(self, ages: list[int]) -> list[Note]:
        last = int(self._last_year)
        first = int(min(last, *self.file.vector("t.series$year")))
        weights = self._weights
        fishery = f"The fleets are one, with their weighted selectivity and the F of {last}."
        return [
            source_note(self.file.path.name, _KIND, range(first, last + 1), ages),
            note("current_f", fishery),
            detail("column_used", f"Weights are from {weights.stock} and {weights.landed}."),
            detail("column_used", f"Fecundity is {self._output_column}, maturity included."),
        ]

    def _fleet(self) -> Fleet:
        """All the fleets as one. Its selectivity counts landings and dead discards."""
        landed = self.file.vector("sel.age$sel.v.wgted.L")
        dead = self.file.vector("sel.age$sel.v.wgted.tot")
        is_last_year = self.file.vector("t.series$year") == self._last_year
        last_f = self.file.vector("t.series$F.full")[is_last_year]
        discards = np.any(landed < dead * (1 - 1e-6))
        return Fleet(
            f=last_f[0] if len(last_f) else None,
            selectivity=dead,
            weight=self._at_age(self._weights.landed),
            retention=np.minimum(ratio(landed, dead, 1), 1) if discards else None,
            discard_mortality=1 if discards else None,
            discard_weight=self._discard_weight() if discards else None,
        )

    def _discard_weight(self) -> Array | None:
        """None unless it is in the unit of the landed weight."""
        column = self._catch_weight_column("D")
        if column and self._weights.unit in column.split("."):
            return self._at_age(column)
        return None

    def _recruitment_parameter(self, name: str) -> float:
        """Its name may start with that of the curve, as BH.R0 does."""
        for full_name in self.file.need("parms"):
            if re.fullmatch(rf"(BH|Mean|Ricker)\.{name}", full_name):
                return self.file.number(f"parms${full_name}")
        return self.file.number(f"parms${name}")

    def _recruitment(self, unfished_ssbpr: float) -> Recruitment:
        kind = self.file.text("info$rec.model") or "BH"
        r0 = self._recruitment_parameter("R0")
        bias = self._recruitment_parameter("biascorr")
        if re.match("mean|null", kind, re.IGNORECASE):
            return ConstantRecruitment(r=r0, bias_correction=bias)
        steepness = self._recruitment_parameter("steep")
        if kind.startswith("BH"):
            return Steepness(curve="beverton_holt", h=steepness, r0=r0, bias_correction=bias)
        if kind.startswith("Ricker"):
            # Its "steep" is the log of the compensation ratio.
            a = math.exp(steepness) / unfished_ssbpr
            b = steepness / (r0 * unfished_ssbpr)
            return Ricker(a=a, b=b, bias_correction=bias)
        raise FishrefError(f'{self.file.path} has recruitment "{kind}", which is not known.')

    def _own_msy(self, unfished_ssbpr: float) -> OwnMsy:
        stated = self.file.optional
        ssb = stated("parms$SSBmsy")
        spr = float(ratio(ssb, stated("parms$Rmsy") * unfished_ssbpr))
        return OwnMsy(stated("parms$Fmsy"), ssb, spr)

    def _search(self, claims: list[Claim], unfished_ssbpr: float) -> Search:
        spr_at_msy = self._own_msy(unfished_ssbpr).spr
        if not self.file.has("eq.series$F.eq"):
            return Search("BAM", (), spr_at_msy)
        grid = self.file.vector("eq.series$F.eq")
        ended = [x.point for x in claims if x.quantity == "f" and x.value >= 0.999 * grid[-1]]
        return Search("BAM", ended, spr_at_msy, step=grid[1] - grid[0])

    def _claims(self) -> list[Claim]:
        stated = self.file.optional
        # With the grid to hand, any gap that is left is not of its making.
        cause = "" if self.file.has("eq.series$F.eq") else "BAM reads F from a grid."

        def f_claim(label: str, f: float, point: str) -> Claim:
            return Claim(label, f, point, "f", cause)

        phi0 = next((name for name in self.file.need("parms") if name.endswith("Phi0")), "Phi0")
        claims = [
            Claim("Unfished SSB/R", stated(f"parms${phi0}"), "unfished", "ssbpr"),
            Claim(
                "SSB0, before the bias correction",
                stated("parms$SSB0"),
                "unfished",
                "ssbpr",
                times=self._recruitment_parameter("R0"),
            ),
        ]
        for holder in ("spr.brps", "parms"):
            for name in self.file.get(holder) or ():
                if re.fullmatch(r"F[1-9]\d", name):
                    claims.append(f_claim(f"{name}%", stated(f"{holder}${name}"), f"spr{name[1:]}"))
        claims += [
            f_claim("FMSY", stated("parms$Fmsy"), "msy"),
            Claim("MSY", stated(f"parms$msy.{self._weights.unit}"), "msy", "landings", cause),
            Claim("SSB at MSY", stated("parms$SSBmsy"), "msy", "ssb", cause),
        ]
        # Both lists may have the F of one SPR.
        by_label = {claim.label: claim for claim in claims if math.isfinite(claim.value)}
        return list(by_label.values())

    def history(self) -> YearsAndAges:
        years = [year for year in self.file.matrix("Z.age").rows if float(year) <= self._last_year]
        numbers = self.file.by_year("N.age", years)
        z = self.file.by_year("Z.age", years)
        spawners = numbers * np.exp(-self._spawning_time * z)
        spawning_output, scaling = self._spawning_output(years, spawners)
        grids: dict[str, Array | float] = {
            "numbers": numbers,
            "f": np.maximum(z - self._at_age("M"), 0),
            "natural_mortality": self._at_age("M"),
            "weight": self._at_age(self._weights.stock),
            "spawning_output": spawning_output,
            "landed_weight": self._at_age(self._weights.landed),
            "m_before": self._spawning_time,
            "f_before": self._spawning_time,
        }
        if self.file.has("D.age.pred.knum"):
            landings = self.file.by_year("L.age.pred.knum", years)
            discards = self.file.by_year("D.age.pred.knum", years)
            grids["landed_share"] = ratio(landings, landings + discards, 1)
            discard_weight = self._discard_weight()
            if discard_weight is not None:
                grids["discard_weight"] = discard_weight
        text = "F is Z less M. Every year has the M and the weights of a.series."
        notes = [detail("convention", text), *scaling]
        frame = history_table(self.file.path, years, self._at_age("age"), grids, notes)
        origin = Origin(
            ssb=self._series("SSB"),
            f=self._series("F.full"),
            spr=self._series("SPR.static"),
            msy=self._own_msy(self.file.optional("parms$BH.Phi0")),
        )
        return YearsAndAges(frame, _KIND, plus_group=True, origin=origin)

    def _series(self, name: str) -> dict[int, float]:
        """A column of t.series, which goes on a year past the assessment's last."""
        if not self.file.has(f"t.series${name}"):
            return {}
        series = yearly(self.file.vector("t.series$year"), self.file.vector(f"t.series${name}"))
        return {year: value for year, value in series.items() if year <= self._last_year}

    def _spawning_output(self, years: list[str], spawners: Array) -> tuple[Array, list[Note]]:
        """That of each spawner by year and age, from the fullest record that the file has."""
        output: Array = np.broadcast_to(self._at_age(self._output_column), spawners.shape)
        if self.file.has("SSB.age.pred"):
            output = ratio(self.file.by_year("SSB.age.pred", years), spawners, 0)
        if not self.file.has("t.series$SSB"):
            return output, []
        all_years = self.file.vector("t.series$year")
        ssb = dict(zip(all_years, self.file.vector("t.series$SSB"), strict=True))
        return scaled_to_ssb(output, spawners, np.array([ssb[int(year)] for year in years]))
