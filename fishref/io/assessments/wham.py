"""A fit of WHAM, the Woods Hole Assessment Model, for one stock, region and season."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from fishref._notes import Note, detail, note, raise_warnings
from fishref._numerics import Array
from fishref.analysis.dynamics.history.origin import Origin
from fishref.analysis.points.agreement import Claim
from fishref.io.assessments.outputs import (
    AssessedModel,
    YearsAndAges,
    history_table,
    source_note,
    yearly,
    years_needed,
)
from fishref.io.assessments.own_series import yearly_ssb
from fishref.io.assessments.pooling import weighted_mean
from fishref.io.assessments.saved_fit import UNUSED_PARTS, SavedFit, not_checked
from fishref.io.tables.r_files import RFile
from fishref.models import AgeModel, Ages, Fleet, Spawning, Stock
from fishref.models._effort import requoted

if TYPE_CHECKING:
    from rdata.parser import RObject

_KIND = "a WHAM fit"


class Wham(SavedFit):
    """WHAM 2 brought stocks and regions, and laid its results out anew. Both layouts are read."""

    accepts_years = True

    def __init__(self, file: RFile, node: RObject, notes: Sequence[Note]) -> None:
        super().__init__("WHAM", file, node)
        self._notes = notes
        with file.parsing():
            self._years = self.numbers("years").astype(int)
            self._ages = self._labelled_ages()
            self._is_wham_2 = self.has("rep$FAA_by_region")
            self._require_one_stock_region_and_season()
            self._not_converged = self.convergence_warnings()

    def _labelled_ages(self) -> list[int]:
        labels = self.file.value(self.file.items(self.node)["ages.lab"])
        texts = [str(label).removesuffix(".0").rstrip("+ ") for label in labels]
        first = int(texts[0]) if texts[0].isdecimal() else 1
        ages = list(range(first, first + len(texts)))
        if texts != list(map(str, ages)):
            raise self.refusal(f"needs ages.lab to be its ages, as in 1, 2, 3+, but has {texts}.")
        return ages

    def _require_one_stock_region_and_season(self) -> None:
        counts = {}
        if self._is_wham_2:
            counts = dict(zip(("stocks", "regions"), self.numbers("rep$NAA").shape, strict=False))
        if self.has("input$data$n_seasons"):
            counts["seasons"] = int(self.numbers("input$data$n_seasons")[0])
        for name, count in counts.items():
            if count > 1:
                raise self.refusal(
                    f"has {count} {name}, but only one is supported. Save one stock's estimates as "
                    "a table by year and age."
                )
        if self.is_set("rep$L"):
            raise self.refusal("has deaths beside M and F (rep$L), which are not supported.")

    def _places(self, path: str, count: int) -> list[int]:
        """Places among `count` things. The fit counts them from 1, and these are from 0."""
        places = self.numbers(path).ravel()
        if not np.isin(places, range(1, count + 1)).all():
            raise self.refusal(f"needs {path} to be from 1 to {count}.")
        return [int(place) - 1 for place in places]

    def _ages_at(self, path: str) -> list[int]:
        return [self._ages[place] for place in self._places(path, len(self._ages))]

    def _spawning_time(self) -> Array:
        """By year."""
        path = "rep$fracyr_SSB_all" if self._is_wham_2 else "input$data$fracyr_SSB"
        return self.numbers(path).ravel()[: len(self._years)]

    def history(self) -> YearsAndAges:
        grids = self._grids_of_wham_2() if self._is_wham_2 else self._grids_of_wham_1()
        grids["numbers"] = self._grid("rep$NAA")
        grids["natural_mortality"] = self._grid("rep$MAA")
        grids["m_before"] = grids["f_before"] = self._spawning_time()[:, None]

        fishery = "f is summed over the fleets, and every fish caught is taken as landed."
        notes = [
            *self._notes,
            detail("part_used", "numbers, f and natural_mortality are WHAM's estimates."),
            detail("convention", fishery),
        ]
        origin = Origin()
        if self.has("rep$SSB"):
            own_ssb = self.numbers("rep$SSB").ravel()[: len(self._years)]
            self.require_same("SSB", self._years, yearly_ssb(grids), own_ssb)
            origin = Origin(ssb=yearly(self._years, own_ssb))
        else:
            notes.append(not_checked("SSB"))
        if self.has("years_full") and len(self.numbers("years_full")) > len(self._years):
            text = f"The years after {self._years[-1]} are projected, and are not used."
            notes.append(detail("projected_years", text))
        raise_warnings(self._not_converged)
        notes += [*self._not_converged, UNUSED_PARTS]
        frame = history_table(self.file.path, self._years, self._ages, grids, notes)
        return YearsAndAges(
            frame, _KIND, plus_group=True, fbar_ages=self._fbar_ages(), origin=origin
        )

    def _stack(self, path: str) -> Array:
        """Grids by year and age, on a first axis such as fleets. Projected years are left out."""
        values = self.numbers(path)
        years = len(self._years)
        ages = len(self._ages)
        if values.ndim < 2 or values.shape[-2] < years or values.shape[-1] != ages:
            raise self.misshapen(path, f"{years} years by {ages} ages")
        return values.reshape(-1, *values.shape[-2:])[:, :years]

    def _grid(self, path: str) -> Array:
        return np.asarray(self._stack(path)[0])

    def _grids_of_wham_2(self) -> dict[str, Array]:
        f_by_fleet = self._stack("rep$FAA")
        catch_weights = self._stack("rep$waa_catch")
        if catch_weights.shape != f_by_fleet.shape:
            raise self.misshapen("rep$waa_catch", f"{len(f_by_fleet)} fleets")
        return {
            "f": f_by_fleet.sum(axis=0),
            "weight": self._grid("rep$waa_ssb"),
            "maturity": self._grid("rep$mature_all"),
            "catch_weight": weighted_mean(catch_weights, f_by_fleet),
        }

    def _grids_of_wham_1(self) -> dict[str, Array]:
        """It keeps all its weights in one stack, with a pointer for each use."""
        weights = self._stack("input$data$waa")
        of_spawners = self._places("input$data$waa_pointer_ssb", len(weights))[0]
        of_catch = self._places("input$data$waa_pointer_totcatch", len(weights))[0]
        return {
            "f": self._grid("rep$FAA_tot"),
            "weight": weights[of_spawners],
            "maturity": self._grid("input$data$mature"),
            "catch_weight": weights[of_catch],
        }

    def _fbar_ages(self) -> tuple[int, int] | None:
        """None unless the fit has them, and they have no gap."""
        if not self.has("input$data$Fbar_ages"):
            return None
        ages = sorted(self._ages_at("input$data$Fbar_ages"))
        if ages != list(range(ages[0], ages[-1] + 1)):
            return None
        return ages[0], ages[-1]

    def model(self) -> AssessedModel:
        years = [int(year) for year in self._years]
        if not self._is_wham_2 or not self.has("rep$FAA_static"):
            raise years_needed(self.file.path, years, ", and no means of its own")
        spawning_time = self._mean_spawning_time()
        apical = AgeModel(
            name=self.file.path.stem,
            ages=Ages(first=self._ages[0], last=self._ages[-1], plus_group=True),
            stock=Stock(
                weight=self._means("rep$waa_ssb_static")[0],
                natural_mortality=np.exp(self._means("rep$log_M_static")[0]),
                maturity=self._means("rep$mature_static")[0],
            ),
            fleets=self._fleets(),
            spawning=Spawning(m_before=spawning_time, f_before=spawning_time),
        )
        f_age = self._ages_at("input$data$which_F_age_static")[0]
        model = requoted(apical, (f_age, f_age))
        meaning = (
            "Every schedule, and the current F, is the mean behind WHAM's static reference "
            f"points. As in those, F is that of age {f_age}, which need not be the peak."
        )
        notes = [
            source_note(self.file.path.name, _KIND, years, self._ages),
            *self._notes,
            note("current_f", meaning),
            UNUSED_PARTS,
        ]
        return AssessedModel(model, notes, self._claims(), self._not_converged)

    def _means(self, path: str) -> Array:
        """The means behind WHAM's static reference points: a row for the stock, or each fleet."""
        values = self.numbers(path)
        if values.shape[-1] != len(self._ages):
            raise self.misshapen(path, f"{len(self._ages)} ages")
        return values.reshape(-1, len(self._ages))

    def _mean_spawning_time(self) -> float:
        times = self._spawning_time()
        if np.ptp(times):
            times = times[self.numbers("input$data$avg_years_ind").astype(int)]
        return float(times.mean())

    def _fleets(self) -> list[Fleet]:
        f_by_fleet = self._means("rep$FAA_static")
        weights = self._means("rep$waa_catch_static")
        return [
            Fleet(name=f"fleet {number}", f=f.max(), selectivity=f / f.max(), weight=weight)
            for number, (f, weight) in enumerate(zip(f_by_fleet, weights, strict=True), 1)
            if f.max()
        ]

    def _claims(self) -> list[Claim]:
        cause = ""
        if self.is_set("input$data$bias_correct_brps"):
            cause = "WHAM corrects survival for bias, and fishref does not."

        def stated(name: str) -> float:
            # The last value is the total over stocks and fleets.
            return float(np.exp(self.numbers(f"rep$log_{name}_static").flat[-1]))

        percent = self.numbers("input$data$percentSPR")[0]
        point = f"spr{percent:g}"
        return [
            Claim("Unfished SSB per recruit", stated("SPR0"), "unfished", "ssbpr", cause),
            Claim(f"F{percent:g}%", stated("FXSPR"), point, "f", cause),
            Claim(f"YPR at F{percent:g}%", stated("YPR_FXSPR"), point, "ypr", cause),
        ]
