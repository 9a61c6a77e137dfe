"""A run's groups of fish as age models, and all of them as one model at any F."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from fishref._engine.cohorts import mean_survival
from fishref._numerics import Array, Mask
from fishref.io.assessments.stock_synthesis.answers import dead_weight_by_fleet
from fishref.io.assessments.stock_synthesis.biology import Biology
from fishref.io.assessments.stock_synthesis.gears import Retention, gear_of
from fishref.io.assessments.stock_synthesis.structure import FEMALE, AgeSelex, MorphInArea, Run
from fishref.models import (
    AgeModel,
    Ages,
    Component,
    Fleet,
    MixedModel,
    Model,
    Seasons,
    Spawning,
    Stock,
)


class Groups:
    """The fish have the biology of `year`, and the fleets have the schedules in `selex`."""

    def __init__(self, run: Run, biology: Biology, year: int, selex: AgeSelex) -> None:
        self._run = run
        self.biology = biology
        self.year = year
        self._selex = selex
        self._retention = Retention(run)

    def model(self, f: Array, fixed: Mask) -> Model:
        """`f` is by fleet and season. A fleet that has none is left out."""
        run = self._run
        models = [self._model_of(group, f, fixed) for group in run.groups]
        if len(models) == 1:
            return models[0]
        return MixedModel(
            components=[
                Component(share=group.share, spawns=model.stock.fecundity is not None, model=model)
                for group, model in zip(run.groups, models, strict=True)
            ]
        )

    def catch_at(self, f: Array) -> Array:
        """Each fleet's dead catch per recruit."""
        run = self._run
        model = self.model(f, np.zeros(len(f), dtype=bool))
        by_fleet = dead_weight_by_fleet(model, float((f @ run.season_lengths).sum()))
        return np.array([by_fleet.get(fleet.name, 0.0) for fleet in run.fleets])

    def _model_of(self, group: MorphInArea, f: Array, fixed: Mask) -> AgeModel:
        run = self._run
        fleets = []
        for place in np.flatnonzero(f.any(axis=1)):
            yearly_f = float(f[place] @ run.season_lengths)
            fleets.append(
                Fleet(
                    name=run.fleets[place].name,
                    f=yearly_f,
                    fixed=bool(fixed[place]),
                    season=(f[place] / yearly_f).tolist() if len(run.seasons) > 1 else None,
                    **self._gears[group][place],
                )
            )
        time = self.biology.spawning_time
        return AgeModel(
            name=_name_of(run, group),
            ages=Ages(first=group.first_age, last=run.report.age_count - 1, plus_group=True),
            seasons=_seasons_of(run, group),
            stock=self._stocks[group],
            fleets=fleets,
            spawning=Spawning(m_before=time, f_before=time),
            catch_equation="harvest_rate" if run.has_harvest_rates else "baranov",
        )

    @cached_property
    def _stocks(self) -> dict[MorphInArea, Stock]:
        return {group: self._stock_of(group) for group in self._run.groups}

    def _stock_of(self, group: MorphInArea) -> Stock:
        run = self._run
        morph = group.morph
        m = group.in_steps(list(self.biology.m(morph, group.area, self.year)))
        weights = [self.biology.weight(morph.number, x, self.year) for x in run.seasons]
        weight = group.in_steps(weights)
        # The file starts the season of settlement with enough fish to leave the recruits at that
        # time. Here the recruits start it, meet only the rest of its M, and weigh as much in all.
        first_step = group.first_season - 1
        whole_m, m_before = self._m_of_first_step(group)
        m[first_step] *= 1 - m_before / whole_m if whole_m else 1
        weight[first_step] *= math.exp(m_before)

        output = self.biology.spawning_output(morph, self.year)
        fecundity = None if output is None else output[group.first_age :]
        return Stock(weight=weight, natural_mortality=m, maturity=1, fecundity=fecundity)

    def _m_of_first_step(self, group: MorphInArea) -> tuple[float, float]:
        """That of the whole season of settlement, and of its part before the fish settle."""
        run = self._run
        place = group.first_season - 1
        rate = float(self.biology.m(group.morph, group.area, self.year)[place, group.first_age])
        length = float(run.season_lengths[place])
        return rate * length, rate * min(group.delay / run.year_length, length)

    @cached_property
    def _gears(self) -> dict[MorphInArea, list[dict[str, Any]]]:
        run = self._run
        found = {}
        for group in run.groups:
            gears = [gear_of(run, x, group, self._selex, self._retention) for x in run.fleets]
            extra_catch = self._extra_catch_of_settlers(group)
            for gear in gears:
                for name in gear.keys() & {"weight", "discard_weight"}:
                    gear[name][group.first_season - 1] *= extra_catch
            found[group] = gears
        return found

    def _extra_catch_of_settlers(self, group: MorphInArea) -> float:
        """The file's catch in the season of settlement, over that of the recruits alone.

        It fishes the larger number with which it starts that season. The ratio hardly moves with F.
        """
        whole_m, m_before = self._m_of_first_step(group)
        if self._run.has_harvest_rates:
            return math.exp(m_before / 2)
        return math.exp(m_before) * float(
            mean_survival(whole_m) / mean_survival(whole_m - m_before)
        )

    def sexes_differ(self) -> bool:
        """Would a fish that changed sex meet another M or F, or be caught at another weight?"""
        run = self._run

        def schedules(group: MorphInArea) -> Array:
            rows = [group.in_steps(list(self.biology.m(group.morph, group.area, self.year)))]
            for factor in ("Asel2", "bodywt"):
                rows += [self._selex.in_steps(factor, x.number, group) for x in run.fleets]
            return np.array(rows)

        return any(
            not np.allclose(schedules(group), schedules(group._replace(morph=kin)), rtol=1e-3)
            for group in run.groups
            for kin in run.kin(group.morph)
        )


def _name_of(run: Run, group: MorphInArea) -> str:
    name = "Fish"
    if len({morph.sex for morph in run.morphs}) > 1:
        name = "Females" if group.morph.sex == FEMALE else "Males"
        if run.changes_sex:
            name += " at birth"
    if len({other.area for other in run.groups}) > 1:
        name += f" in area {group.area}"
    if len(run.morphs) > 2:
        name += f", morph {group.morph.number}"
    return name


def _seasons_of(run: Run, group: MorphInArea) -> Seasons | None:
    if len(run.seasons) == 1:
        return None
    recruits = None
    if group.first_season > 1:
        recruits = [float(season == group.first_season) for season in run.seasons]
    lengths = run.season_lengths.tolist()
    return Seasons(lengths=lengths, spawning=run.spawning_season, recruits=recruits)
