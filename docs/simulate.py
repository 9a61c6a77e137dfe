"""Make the bundled tables. All are simulated, from the parameters here."""

from pathlib import Path

import numpy as np
import pandas as pd

from validation.simulated import STOCKS, sample_lengths

EXAMPLES = Path(__file__).resolve().parents[1] / "fishref/examples"


def write(name, table):
    text = table.to_csv(index=False, float_format="%.5g", lineterminator="\n")
    (EXAMPLES / f"simulated-{name}.csv").write_text(f"# Simulated data: not a real stock.\n{text}")


def survey(random):
    """Four surveys of a stock that matures at 52 cm, and later at 46. 12 fish per 5 cm are aged."""
    samples, populations = [], []
    for year, l50 in zip(range(2021, 2025), [52, 50, 48, 46], strict=True):
        age = np.minimum(1 + random.geometric(0.35, 20_000), 14)
        length = (100 * (1 - np.exp(-0.15 * age)) * random.lognormal(0, 0.12, age.size)).round(1)
        mature = random.random(age.size) < 1 / (1 + np.exp(-(length - l50) / 4))
        fish = pd.DataFrame({"year": year, "age": age, "length": length, "mature": mature * 1})
        classes = fish.groupby(length // 5 * 5)
        samples.append(classes.head(12))
        counts = classes.size().rename_axis("length").reset_index(name="numbers")
        populations.append(counts.assign(year=year)[["year", "length", "numbers"]])
    write("maturity", pd.concat(samples))
    write("population", pd.concat(populations))


def history(random):
    """Ricker recruitment (a 1.5, b 1e-5, sigma 0.3) at age 2; F that steps up; falling weights."""
    ages, years = np.arange(2, 13), np.arange(1985, 2025)
    numbers, spawners, rows = 50_000 * np.exp(-0.35 * (ages - 2)), [150_000, 150_000], []
    for index, year in enumerate(years):
        f = (
            (0.2 if year < 2003 else 0.85)
            * random.lognormal(0, 0.15)
            / (1 + np.exp(2 * (4 - ages)))
        )
        weight = 10 * (1 - np.exp(-0.15 * ages)) ** 3 * (1 - 0.006 * index)
        maturity = 1 / (1 + np.exp(1.5 * (5.2 - 0.02 * index - ages)))
        columns = {"numbers": numbers.round(), "f": f, "natural_mortality": 0.2, "weight": weight}
        rows.append(pd.DataFrame({"year": year, "age": ages, **columns, "maturity": maturity}))
        spawners.append(numbers @ (weight * maturity))
        survivors, parents = numbers * np.exp(-f - 0.2), spawners[-2]
        recruits = 1.5 * parents * np.exp(-1e-5 * parents) * random.lognormal(0, 0.3)
        numbers = np.array([recruits, *survivors[:-2], survivors[-2:].sum()])
    write("history", pd.concat(rows))


def lengths(random):
    """A year of samples from the beardless barb's parameters. One fish in ten is weighed."""
    fish = sample_lengths(STOCKS["barb"], random)
    weight = 0.0351 * fish.length**2.908 * random.lognormal(0, 0.1, len(fish))
    write("lengths", fish.assign(weight=weight.round(1).where(fish.index % 10 == 0)))


if __name__ == "__main__":
    for seed, make in enumerate([survey, history, lengths]):
        make(np.random.default_rng(seed))
