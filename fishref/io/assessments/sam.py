"""A fit of SAM, from the R package stockassessment, as a table by year and age."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from fishref._core.limits import CELLS, require_within
from fishref._data.columns import listed
from fishref._notes import Note, detail, note, raise_warnings, reading
from fishref._numerics import Array
from fishref.analysis.dynamics.history.origin import Origin
from fishref.io.assessments.outputs import YearsAndAges, history_table, mean_over, yearly
from fishref.io.assessments.own_series import yearly_ssb
from fishref.io.assessments.pooling import weighted_mean
from fishref.io.assessments.saved_fit import UNUSED_PARTS, SavedFit, not_checked
from fishref.io.tables.r_files import RFile

if TYPE_CHECKING:
    from rdata.parser import RObject


class _Places(NamedTuple):
    """A schedule's table; the setting by which SAM estimates it instead; and that estimate."""

    given: str
    setting: str
    estimate: str


_BIOLOGY = {
    "natural_mortality": _Places("data$natMor", "conf$mortalityModel", "pl$logNM"),
    "weight": _Places("data$stockMeanWeight", "conf$stockWeightModel", "pl$logSW"),
    "maturity": _Places("data$propMat", "conf$matureModel", "pl$logitMO"),
}
# Codes in data$fleetTypes.
_CATCH_FLEET = 0
_EFFORT_FLEET = 1
_FLEET_AXIS = 2


def read_sam(file: RFile, node: RObject, notes: Sequence[Note]) -> YearsAndAges:
    with file.parsing():
        fit = _SamFit(file, node)
        grids = fit.grids()
        first_age, last_age = map(int, fit.numbers("conf$fbarRange"))
        origin = fit.check_against_own_results(grids, first_age, last_age)
        # Newer fits have a flag for each fleet. The first is also that of the stock.
        plus_group = bool(fit.numbers("conf$maxAgePlusGroup")[0])
        not_converged = fit.convergence_warnings()
    raise_warnings(not_converged)
    notes = [*notes, *fit.notes, *not_converged, UNUSED_PARTS]
    frame = history_table(file.path, fit.years, fit.ages, grids, notes)
    return YearsAndAges(frame, "a SAM fit", plus_group, (first_age, last_age), origin=origin)


class _SamFit(SavedFit):
    """The parts of a fit, named as in R. Grids are by year, age and, if they have them, fleets."""

    def __init__(self, file: RFile, node: RObject) -> None:
        super().__init__("SAM", file, node)
        self.notes: list[Note] = []
        self.years = self.numbers("data$years").astype(int)
        first_age = int(self.numbers("conf$minAge")[0])
        last_age = int(self.numbers("conf$maxAge")[0])
        cells = max(len(self.years), 1) * (last_age - first_age + 1)
        require_within(CELLS, cells, str(file.path), "cells")
        self.ages = np.arange(first_age, last_age + 1)

    def _note_origin(self, text: str) -> None:
        self.notes.append(detail("part_used", text))

    def grids(self) -> dict[str, Array]:
        f_by_fleet = self._f_by_fleet()
        grids = {
            "numbers": np.exp(self._states("pl$logN", len(self.ages))),
            "f": f_by_fleet.sum(axis=_FLEET_AXIS),
        }
        self._note_origin("numbers and f are SAM's estimates, from pl$logN and pl$logF.")
        for name in _BIOLOGY:
            grids[name] = self._biology(name)
        grids["m_before"] = self._table("data$propM")[..., 0]
        grids["f_before"] = self._mean_over_fleets("data$propF", f_by_fleet)
        self._note_origin("m_before and f_before are from data$propM and data$propF.")
        return grids | self._landings(f_by_fleet)

    def _states(self, path: str, ages: int | None = None) -> Array:
        """A row for each year, which SAM keeps as a column. There may be any number of states."""
        values = self.numbers(path).T
        if values.ndim != 2 or values.shape != (len(self.years), ages or values.shape[1]):
            rows = f"{ages} ages by " if ages else ""
            raise self.misshapen(path, f"{rows}{len(self.years)} years")
        return values

    def _table(self, path: str, fleets: int = 1) -> Array:
        """Rows count from the first year, whatever their names. They may stop early, or go on."""
        values = self.numbers(path)
        ages = len(self.ages)
        if values.shape[1:] not in [(ages,), (ages, 1), (ages, fleets)]:
            by_fleet = f" by {fleets} fleets" if fleets > 1 else ""
            raise self.misshapen(path, f"years by {ages} ages{by_fleet}")
        grid = np.full((len(self.years), ages, fleets), np.nan)
        grid[: len(values)] = np.atleast_3d(values)[: len(self.years)]
        return grid

    def _mean_over_fleets(self, path: str, f_by_fleet: Array) -> Array:
        values = self._table(path, f_by_fleet.shape[_FLEET_AXIS])
        return weighted_mean(values, f_by_fleet, _FLEET_AXIS)

    def _f_by_fleet(self) -> Array:
        """SAM estimates a few states of F. A key says which one each fleet has at each age."""
        kinds = self.numbers("data$fleetTypes")
        keys = self.numbers("conf$keyLogFsta")
        if _EFFORT_FLEET in kinds:
            raise self.refusal("has a fleet with effort data (type 1), which is not supported.")
        if _CATCH_FLEET not in kinds:
            raise self.refusal("has no catch fleet (type 0).")
        if keys.shape != (len(kinds), len(self.ages)):
            raise self.misshapen("conf$keyLogFsta", f"{len(kinds)} fleets by {len(self.ages)} ages")

        keys = keys[kinds == _CATCH_FLEET]
        states = np.exp(self._states("pl$logF"))
        require_within(CELLS, len(self.years) * keys.size, str(self.file.path), "cells")
        # Keys count from 0, and -1 is an age that the fleet does not catch.
        if not np.isin(keys, range(-1, states.shape[1])).all():
            raise self.refusal("has keys in conf$keyLogFsta that are not rows of pl$logF.")
        if len(keys) > 1:
            text = (
                f"The {len(keys)} catch fleets are taken as one: f is their sum, and f_before "
                "and the landings are weighted by their F."
            )
            self.notes.append(note("fleets_pooled", text))
        by_age = keys.T.astype(int)
        return np.where(by_age >= 0, states[:, by_age], 0.0)

    def _biology(self, name: str) -> Array:
        places = _BIOLOGY[name]
        if not self.is_set(places.setting):
            self._note_origin(f"{name} is from {places.given}.")
            return self._table(places.given)[..., 0]
        self._note_origin(f"{name} is SAM's estimate, from {places.estimate}, not {places.given}.")
        estimate = self._table(places.estimate)[..., 0]
        if name == "maturity":
            # 1 / (1 + exp(-logit)), in a form that cannot overflow.
            return np.asarray(np.exp(-np.logaddexp(0, -estimate)))
        return np.exp(estimate)

    def _landings(self, f_by_fleet: Array) -> dict[str, Array]:
        """Some fits have empty tables of landings, and catch tables often end a year early."""
        grids = {}
        landed_f = f_by_fleet
        if self.is_empty("data$landFrac"):
            text = "data$landFrac is empty, so every fish is taken as landed."
            self.notes.append(reading("all_landed", text))
        else:
            share = self._table("data$landFrac", f_by_fleet.shape[_FLEET_AXIS])
            grids["landed_share"] = weighted_mean(share, f_by_fleet, _FLEET_AXIS)
            landed_f = np.where(f_by_fleet > 0, f_by_fleet * share, 0)
            self._note_origin("landed_share is from data$landFrac.")

        if not self.is_empty("data$landMeanWeight"):
            grids["landed_weight"] = self._mean_over_fleets("data$landMeanWeight", landed_f)
            self._note_origin("landed_weight is from data$landMeanWeight.")
        elif not self.is_empty("data$catchMeanWeight"):
            grids["catch_weight"] = self._mean_over_fleets("data$catchMeanWeight", f_by_fleet)
            self._note_origin("catch_weight is from data$catchMeanWeight.")

        is_empty = np.zeros(len(self.years), dtype=bool)
        for grid in grids.values():
            is_empty |= np.isnan(grid).all(axis=1)
        if is_empty.any():
            years = listed(self.years[is_empty])
            text = f"The catch tables have no {years}, so a model needs other years."
            # SAM estimates a year beyond the last catch as a rule.
            as_note = reading if is_empty[:-1].any() else detail
            self.notes.append(as_note("years_without_catch", text))
        return grids

    def check_against_own_results(
        self, grids: Mapping[str, Array], first_age: int, last_age: int
    ) -> Origin:
        """Those are the yearly SSB, and the mean F over these ages. They are returned."""
        in_mean = (self.ages >= first_age) & (self.ages <= last_age)
        return Origin(
            ssb=self._checked("SSB", "logssb", yearly_ssb(grids)),
            f=self._checked("mean F", "logfbar", grids["f"][:, in_mean].mean(axis=1)),
            f_terms=mean_over((first_age, last_age)),
        )

    def _checked(self, what: str, label: str, ours: Array) -> dict[int, float]:
        reported = self.find("sdrep$value")
        labels = np.array(self.file.texts(reported, "names") if reported else [], dtype=object)
        if np.count_nonzero(labels == label) != len(ours):
            self.notes.append(not_checked(what))
            return {}
        own = np.exp(self.numbers("sdrep$value")[labels == label])
        self.require_same(what, self.years, ours, own)
        return yearly(self.years, own)
