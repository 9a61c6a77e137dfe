"""Stock Synthesis 3.30's Report.sso.

`report` finds its tables, and `structure` its seasons, years, fleets and groups of fish. From
those, `benchmark` and `fleets` build the model, `answers` has the run's own reference points, and
`history` its numbers and F by year.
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
