"""Stock Synthesis 3.30's Report.sso."""

import attrs

from fishref.io.assessments.outputs import Reading, YearsAndAges
from fishref.io.assessments.stock_synthesis.benchmark import read_benchmark
from fishref.io.assessments.stock_synthesis.past import read_past
from fishref.io.assessments.stock_synthesis.report import Report


@attrs.frozen
class StockSynthesis:
    report: Report
    averages = False

    def model(self) -> Reading:
        return read_benchmark(self.report)

    def history(self) -> YearsAndAges:
        return read_past(self.report)
