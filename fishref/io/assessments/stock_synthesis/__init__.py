"""Stock Synthesis's Report.sso, of versions 3.30 and earlier.

| Module | What it reads |
|---|---|
| `report` | Tables, by their titles |
| `structure` | Seasons, years, fleets and groups of fish |
| `biology` | M, weight and spawning output |
| `gears` | What each fleet does to the fish that it meets |
| `effort` | The fleets' shares of F, and which keep theirs |
| `recruitment` | The stock-recruit curve |
| `series` | The run's own SSB, F, SPR and catch by year |
| `groups`, `benchmark`, `answers` | The model, and its check against the run's reference points |
| `history`, `catches` | Numbers, F and catch by year and age |
"""

import attrs

from fishref.io.assessments.outputs import AssessedModel, YearsAndAges
from fishref.io.assessments.stock_synthesis.benchmark import read_benchmark
from fishref.io.assessments.stock_synthesis.history import read_years
from fishref.io.assessments.stock_synthesis.report import Report
from fishref.io.assessments.stock_synthesis.structure import Run


@attrs.frozen
class StockSynthesis:
    report: Report
    accepts_years = False

    def model(self) -> AssessedModel:
        return read_benchmark(Run(self.report))

    def history(self) -> YearsAndAges:
        return read_years(Run(self.report))
