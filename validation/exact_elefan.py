"""The right values for TropFishR's ELEFAN functions, in the manner of `exact`."""

import numpy as np
import pandas as pd


def esp(lfq, scores, linf, k, anchor, c, ts):
    """ELEFAN's explained sum of peaks, cohort by cohort."""
    dates, width = pd.to_datetime(lfq["dates"]), np.diff(lfq["midLengths"])[0]
    total = 0
    for date, column in zip(
        dates.year + (dates.day_of_year - 1) / (365 + dates.is_leap_year), scores.T, strict=True
    ):
        ages = (date - anchor) % 1 + np.arange(np.ceil(np.log(20) / k))
        season = np.sin(2 * np.pi * (date - ts)) - np.sin(2 * np.pi * (anchor - ts))
        lengths = linf * -np.expm1(-k * (ages + c * season / (2 * np.pi)))
        classes = np.floor((lengths - lfq["midLengths"][0]) / width + 0.5).astype(int)
        hits, peaks = classes[(classes >= 0) & (classes < len(column))], np.cumsum(column <= 0)
        total += column[hits].clip(max=0).sum()
        for peak in set(peaks[hits[column[hits] > 0]]):
            own = column[hits[(column[hits] > 0) & (peaks[hits] == peak)]]
            total += own[0] if len(own) == 1 else column[peaks == peak].max()
    return total


def lfqFitCurves(args, r):
    lfq, scores = args["lfq"], np.array(args["lfq"]["rcounts"])
    if scores[0, 0] <= 0:
        return {}
    total = esp(lfq, scores, *(args["par"][name] for name in ("Linf", "K", "t_anchor", "C", "ts")))
    score = 10 ** (total / lfq["ASP"]) / 10
    return {"ESP": total, "fASP": total / lfq["ASP"], "fESP": score, "Rn_max": score}


def lfqRestructure(args, r):
    if not args.get("addl.sqrt"):
        return {}
    counts, half = np.array(args["param"]["catch"], dtype=float), args["MA"] // 2
    scores, labels, asp = r["rcounts"].reshape(counts.shape).copy(), np.zeros(counts.shape), 0
    for sample, column in enumerate(counts.T):
        first, last = np.flatnonzero(column)[[0, -1]]
        windows = np.lib.stride_tricks.sliding_window_view(
            np.pad(column[first : last + 1], half), args["MA"]
        )
        ratios = windows[:, half] / np.maximum(windows.mean(axis=1), 1e-9)
        for row, (window, value) in enumerate(
            zip(windows, ratios / ratios.mean() - 1, strict=True), first
        ):
            if value > 0:
                scores[row, sample] = (
                    value / 2 ** np.sum(window == 0) / np.sqrt(1 + 2 / column[row])
                )
        positive = scores[:, sample] > 0
        labels[:, sample] = np.cumsum(np.diff(1 * positive, prepend=0) == 1) * positive
        asp += sum(
            scores[labels[:, sample] == x, sample].max() for x in set(labels[positive, sample])
        )
    labels += (labels > 0) * labels.max() * np.arange(1, counts.shape[1] + 1)
    return {"rcounts": scores, "peaks_mat": labels, "ASP": asp}
