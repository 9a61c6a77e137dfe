"""Invented Stock Synthesis runs, written as Report.sso in the layout of any version.

Their answers and years come from a plain loop over seasons, which shares nothing with fishref.
"""

import math
from functools import cached_property

import attrs
import numpy as np
from scipy.optimize import brentq, minimize_scalar

AGE = np.arange(7.0)
AGES = "0 1 2 3 4 5 6"
YEARS = range(2001, 2007)
BENCHMARK = 1998
FORECAST = 2007
R0 = 1000
FLEETS = ("trawl", "line", "shrimp")
# Each year's F of the three fleets. The benchmark has the shares of the last three years.
F = {year: np.array([0.3 - 0.04 * n, 0.02 + 0.05 * n, 0.1]) for n, year in enumerate(YEARS)}


def line(*words):
    return " ".join(f"{x:.6g}" if isinstance(x, float) else str(x) for x in words)


@attrs.frozen(kw_only=True, slots=False)
class Run:
    """Two sexes, caught by a trawl that discards and by lines, and perhaps by a shrimp trawl."""

    version: str = "3.30.22"
    lengths: tuple = (1.0,)
    spawning_season: int = 1
    spawning_time: float = 0.0
    platoons: tuple = (1.0,)
    # The years before recruits settle.
    delay: float = 0.0
    curve: int = 3
    h: float = 0.7
    # That of the benchmark, if steepness varies by year.
    later_h: float | None = None
    # "peak", "spr", "f01", "limit" or "profit".
    msy: str = "peak"
    basis: str = "_abs_F;_with_F=Exploit(bio)"
    # None, "counted" or "left out" of MSY.
    bycatch: str | None = None
    # None, or the weight of males in the SSB of a stock whose females turn male.
    males_in_ssb: float | None = None
    male_size: float = 0.8
    # The benchmark's fecundity over the first year's.
    later_fecundity: float = 1.0
    # The first year's M over the last year's.
    first_m: float = 1.0
    has_forecast: bool = True

    @property
    def is_324(self):
        return self.version < "3.30"

    @property
    def is_early(self):
        return self.version < "3.30.12"

    @property
    def fleets(self):
        return FLEETS if self.bycatch else FLEETS[:2]

    @property
    def seasons(self):
        return range(len(self.lengths))

    @cached_property
    def morphs(self):
        """The number, sex, platoon and share of the recruits of each."""
        females = 0.5 if self.males_in_ssb is None else 0.9
        kinds = [(sex, n, x) for sex in (1, 2) for n, x in enumerate(self.platoons, 1)]
        return [
            (index, sex, platoon, share * (females if sex == 1 else 1 - females))
            for index, (sex, platoon, share) in enumerate(kinds, 1)
        ]

    @cached_property
    def size(self):
        sizes = [(1 if x[1] == 1 else self.male_size) * (0.9 + 0.1 * x[2]) for x in self.morphs]
        return np.array(sizes)[:, None]

    @cached_property
    def is_female(self):
        return np.array([x[1] == 1 for x in self.morphs])[:, None]

    def m(self, year):
        return (0.4 + 0.6 / (1 + 3 * AGE)) * (self.first_m if year == YEARS[0] else 1)

    def weight(self, season):
        return self.size * (0.2 + 0.5 * AGE + 0.2 * season)

    def fecundity(self, year):
        change = 1 if year == YEARS[0] else self.later_fecundity
        return change * self.weight(0) * np.clip((AGE - 1) / 2, 0, 1) * self.is_female

    def gear(self, fleet, season):
        """Selectivity, the shares of those fish that are kept and dead, and their mean weight."""
        met = [np.minimum(0.15 + self.size * AGE / 3, 1), self.size * AGE / 6, 1 / (1 + AGE**2)]
        kept = [np.minimum(0.2 + AGE / 4, 1), 1 + 0 * AGE, 0 * AGE][fleet]
        dead = kept + (1 - kept) * (0.3 if fleet == 0 else 1)
        return met[fleet] + 0 * self.size, kept, dead, self.weight(season) + 0.1

    def weights_taken(self, fleet, season):
        """Of the dead and of the landed, for each fish met. Those released are the lighter."""
        _, kept, dead, weight = self.gear(fleet, season)
        released = weight * np.where(kept > 0, 0.7, 1)
        landed = weight - (1 - kept) * released
        return landed + (dead - kept) * released, landed

    def f(self, year):
        """By fleet and season. The trawl's fishing moves later in the year as time goes by."""
        year = min(year, YEARS[-1])
        f = np.outer(F[year][: len(self.fleets)], np.ones(len(self.lengths)))
        f[0] *= 1 + 0.3 * (year - YEARS[0]) * np.array(self.seasons)
        return f

    def benchmark_f(self, multiplier):
        f = sum(self.f(year) for year in YEARS[-3:]) / 3
        f[:2] *= multiplier / f[:2].sum()
        return f

    def year(self, numbers, recruits, f, year):
        """The next year's first numbers, and this year's record."""
        m = self.m(year)
        numbers = numbers.copy()
        numbers[:, 0] = [recruits * x[3] * math.exp(m[0] * self.delay) for x in self.morphs]
        record = {"numbers": [], "catch": np.zeros((len(self.lengths), len(f), 4))}
        record["summary"] = (numbers * self.weight(0))[:, 1:].sum()
        for season, length in enumerate(self.lengths):
            record["numbers"].append(numbers)
            gears = [self.gear(fleet, season) for fleet in range(len(f))]
            z = length * (m + sum(x[season] * g[0] * g[2] for x, g in zip(f, gears, strict=True)))
            for fleet, (selectivity, kept, dead, _) in enumerate(gears):
                met = numbers * f[fleet, season] * length * selectivity * -np.expm1(-z) / z
                parts = *self.weights_taken(fleet, season), dead, kept
                record["catch"][season, fleet] = [(met * part).sum() for part in parts]
            if season + 1 == self.spawning_season:
                males = (self.males_in_ssb or 0) * self.weight(season) * ~self.is_female
                spawners = numbers * np.exp(-z * self.spawning_time)
                record["ssb"] = (spawners * (self.fecundity(year) + males)).sum()
            numbers = numbers * np.exp(-z)
        if self.males_in_ssb is not None:
            turning = numbers[0] * np.array([0, 0.1, 0.3, 0.3, 0.3, 0, 0])
            numbers = numbers + np.array([-turning, turning])
        older = np.roll(numbers, 1, axis=1)
        older[:, -1] += numbers[:, -1]
        older[:, 0] = 0
        return older, record

    def settled(self, f, year=BENCHMARK):
        """The record of one recruit a year. The plus group is summed as a geometric series."""
        numbers = np.zeros((len(self.morphs), len(AGE)))
        for _ in range(len(AGE) - 1):
            numbers, _ = self.year(numbers, 1, f, year)
        after, _ = self.year(numbers, 1, f, year)
        numbers[:, -1] /= 2 - after[:, -1] / numbers[:, -1]
        return self.year(numbers, 1, f, year)[1]

    @cached_property
    def unfished(self):
        return self.settled(0 * self.f(YEARS[0]))["ssb"]

    def recruits(self, spr):
        h = self.later_h or self.h
        if self.curve == 5:
            return R0 * (spr >= h)
        return R0 * max((4 * h - (1 - h) / spr) / (5 * h - 1), 0)

    def point(self, multiplier):
        record = self.settled(self.benchmark_f(multiplier))
        spr = record["ssb"] / self.unfished
        recruits = self.recruits(spr)
        catch = record["catch"].sum(axis=0)
        counted = catch[: 2 if self.bycatch == "left out" else None, 0].sum()
        return {
            "spr": spr,
            "recruits": recruits,
            "f": catch[:, 0].sum() / record["summary"],
            "ssb": recruits * record["ssb"],
            "by_fleet": recruits * catch[:, 0],
            "dead": recruits * counted,
            "landed": recruits * catch[:, 1].sum(),
        }

    def multiplier_at(self, spr):
        return brentq(lambda x: self.point(x)["spr"] - spr, 0, 20, xtol=1e-9)

    @cached_property
    def msy_multiplier(self):
        if self.msy == "peak":
            found = minimize_scalar(lambda x: -self.point(x)["dead"], bounds=(0, 1.5))
            return found.x
        if self.msy == "limit":
            return 3 * self.multiplier_at(0.7)
        return self.multiplier_at(0.4 if self.msy == "spr" else 0.5)

    @cached_property
    def answers(self):
        target = self.point(self.multiplier_at(0.4))
        of_biomass = self.point(self.multiplier_at(0.7))
        msy = self.point(self.msy_multiplier)
        virgin = R0 * self.settled(0 * self.f(YEARS[0]), YEARS[0])["ssb"]
        found = {
            "SSB_Virgin": virgin,
            "SSB_unfished": virgin if self.is_early else R0 * self.unfished,
            "SmryBio_unfished": R0 * self.settled(0 * self.f(YEARS[0]))["summary"],
            "Recr_unfished": R0,
            "SSB_Btgt": of_biomass["ssb"],
            "SPR_Btgt": 0.7,
            "annF_Btgt": of_biomass["f"],
            "SSB_SPR": target["ssb"],
            "annF_SPR": target["f"],
            "SSB_MSY": msy["ssb"],
            "SPR_MSY": msy["spr"],
            "annF_MSY": msy["f"],
            "Dead_Catch_MSY": msy["landed"] - 50 if self.msy == "profit" else msy["dead"],
            "Ret_Catch_MSY": msy["landed"],
        }
        return found | ({"annF_F01": 1.006 * msy["f"]} if self.msy == "f01" else {})

    @cached_property
    def records(self):
        """Each year's, from the virgin stock on."""
        virgin = self.settled(0 * self.f(YEARS[0]), YEARS[0])
        records = {1999: virgin | {"numbers": [R0 * x for x in virgin["numbers"]]}}
        numbers = records[1999]["numbers"][0]
        for year in (*YEARS, FORECAST)[: None if self.has_forecast else -1]:
            recruits = R0 * (1 + 0.3 * math.sin(year))
            numbers, records[year] = self.year(numbers, recruits, self.f(year), year)
        return records

    def yearly_f(self, year):
        return self.records[year]["catch"][..., 0].sum() / self.records[year]["summary"]

    def yearly_spr(self, year):
        return self.settled(self.f(year), year)["ssb"] / self.settled(0 * self.f(year), year)["ssb"]

    def text(self, without=()):
        tables = {title: rows for title, rows in _tables(self).items() if title not in without}
        head = f"#V{self.version}\nStock_Synthesis\n#C An invented stock\n"
        head += "".join(f"N {title}\n" for title in without)
        return head + "".join(f"\n{x}\n" + "\n".join(rows) + "\n" for x, rows in tables.items())


def _tables(run):
    return {
        "DEFINITIONS": _definitions(run),
        "PARAMETERS": _parameters(run),
        "DERIVED_QUANTITIES": _derived(run),
        "RECRUITMENT_DIST": _settlement(run),
        "MORPH_INDEXING": _morphs(run),
        "EXPLOITATION": _exploitation(run),
        "TIME_SERIES": _time_series(run),
        "SPR_series_uses_R0=" if run.is_early else "SPR_SERIES": [
            "Year SPR" if run.is_324 else "Yr SPR",
            *(line(year, run.yearly_spr(year)) for year in YEARS),
        ],
        "Kobe_Plot": [
            "MSY_basis:_find_Fmey_to_maximize_profits_(retained_catch_revenue_-_fleet_cost"
            if run.msy == "profit"
            else "Yr B/Bmsy F/Fmsy"
        ],
        "SPAWN_RECRUIT": [f"Function: {run.curve}"],
        "AGE_SELEX": _age_selex(run),
        "NUMBERS_AT_AGE": _numbers(run),
        "Natural_Mortality": _natural_mortality(run),
        "Biology_at_age_in_endyr": [
            "Seas Morph Age Mat*Fecund",
            *(
                line(run.spawning_season, morph, age, x)
                for morph, at_age in enumerate(run.fecundity(YEARS[-1]), 1)
                for age, x in enumerate(at_age)
            ),
        ],
        "MEAN_BODY_WT(begin)": [
            f"Morph Yr Seas {AGES}",
            *(
                line(morph, year, season + 1, *run.weight(season)[morph - 1])
                for morph, *_ in run.morphs
                for year in (BENCHMARK, YEARS[0])
                for season in run.seasons
            ),
        ],
        "Z_AT_AGE_Annual_1": [
            f"Bio_Pattern Gender Year {AGES}",
            *(line(1, sex, year, *run.m(year)[:-1], "_") for sex in (1, 2) for year in YEARS),
        ],
        "SPR/YPR_Profile": _profile(run),
    }


def _definitions(run):
    yield line("Season_Durations", *run.lengths)
    kinds = [2 if name == "shrimp" else 1 for name in run.fleets]
    if run.is_324:
        yield line("fleet_names:", *run.fleets, "survey")
        yield "fleet_area: 1 1 1"
    elif run.is_early:
        yield from (f" {x} -1 1 1 # Fleet:_{n}_ {FLEETS[n - 1]}" for n, x in enumerate(kinds, 1))
    else:
        yield f"Spawn_seas: {run.spawning_season}\nSpawn_timing_in_season: {run.spawning_time}"
        yield "Start_year: 2001\nEnd_year: 2006\nFleet fleet_type timing area Fleet_name"
        yield from (f"{n} {x} -1 1 {FLEETS[n - 1]}" for n, x in enumerate(kinds, 1))


def _parameters(run):
    values = {"SR_LN(R0)": math.log(R0), "SR_BH_steep": run.h}
    if run.curve == 5:
        values["SR_hockey_min_R"] = 0
    if run.curve == 10:
        values["SR_BH_steep"] = 0.5
        values["SR_BH_ln(alpha)"] = math.log(4 * run.h / (run.unfished * (1 - run.h)))
        values["SR_BH_ln(beta)"] = math.log((5 * run.h - 1) / ((1 - run.h) * R0 * run.unfished))
    values["SR_sigmaR"] = 0.6
    if run.later_h:
        values["SR_BH_steep_BLK1add_2004"] = run.later_h - run.h
    if run.males_in_ssb is not None:
        values["Herm_Infl_age"] = 2
    yield "Num Label Value"
    yield from (f"{n} {label} {x}" for n, (label, x) in enumerate(values.items(), 1))


def _derived(run):
    yield f"SPR_ratio_basis: 1-SPR\nF_report_basis: {run.basis}"
    older = {"SSB_V": "SPB_V", "annF_SPR": "annF_SPRtgt", "annF": "Fstd", "Dead_Catch": "TotYield"}
    for label, value in run.answers.items():
        for new, old in older.items() if run.is_early else ():
            label = label.replace(new, old)
        yield line(label, value, 0)
    yield from (line(f"SPRratio_{year}", 1 - run.yearly_spr(year), 0) for year in YEARS)


def _settlement(run):
    females = sum(x[3] for x in run.morphs if x[1] == 1)
    if run.is_324:
        return ["G_pattern Gender Seas Area Value Used?", "1 1 1 1 2 1", "1 2 1 1 2 1"]
    return [
        "Settle# settle_timing# G_pattern Area Settle_Month Seas Age Time_w/in_seas Frac/sex",
        line(1, 1, 1, 1, 1 + 12 * run.delay, 1, 0, run.delay, females),
    ]


def _morphs(run):
    if run.is_324:
        yield "Index Gpattern Gender Bseas Sub_Morph Sub_Morph_Dist"
    else:
        yield "Index GP Sex Sex*GP*Settle Platoon Platoon_Dist"
    for morph, sex, platoon, _ in run.morphs:
        yield line(morph, 1, sex, 1 if run.is_324 else sex, platoon, run.platoons[platoon - 1])


def _exploitation(run):
    yield line("F_Method: 3\nYr Seas F_std", *run.fleets)
    unit = run.answers["annF_MSY"] if "Fmsy" in run.basis else 1
    for year in YEARS:
        printed = run.yearly_f(year) / unit
        printed = math.log(printed) if ";log" in run.basis else printed
        for season in run.seasons:
            is_blank = season or "no_F_report" in run.basis
            yield line(year, season + 1, "_" if is_blank else printed, *run.f(year)[:, season])


def _time_series(run):
    columns = "dead(B)", "retain(B)", "dead(N)", "retain(N)"
    of_fleets = [f"{x}:_{n + 1}" for n in range(len(run.fleets)) for x in columns]
    yield line("BioSmry_age:_1\nArea Yr Era Seas Bio_smry SpawnBio", *of_fleets)
    for year in YEARS:
        record = run.records[year]
        for season in run.seasons:
            ssb = record["ssb"] if season + 1 == run.spawning_season else "_"
            catch = record["catch"][season].ravel()
            yield line(1, year, "TIME", season + 1, record["summary"], ssb, *catch)


def _age_selex(run):
    head = f"Factor Fleet Yr Seas Sex Morph Label {AGES}"
    yield head.lower() if run.is_324 else head
    for year in (BENCHMARK, *YEARS, FORECAST):
        f = run.benchmark_f(run.msy_multiplier) if year == BENCHMARK else run.f(year)
        for morph, sex, *_ in run.morphs:
            fecundity = run.fecundity(year)[morph - 1]
            place = year, run.spawning_season, sex, morph
            if sex == 1:
                yield line("Fecund NA", *place, f"{year}_Fecund", *fecundity)
            for (fleet, season), rate in np.ndenumerate(f):
                met, kept, dead, weight = run.gear(fleet, season)
                rows = {"Asel2": met, "bodywt": weight} | (
                    {} if run.is_early else {"F": rate * met}
                )
                if year == FORECAST:
                    dead_weight, landed_weight = run.weights_taken(fleet, season)
                    rows |= {"sel_nums": met, "sel*ret_nums": met * kept, "dead_nums": met * dead}
                    rows |= {"sel*wt": met * weight, "dead*wt": met * dead_weight}
                    rows["sel*ret*wt"] = met * landed_weight
                for name, values in rows.items():
                    label = f"{year}_{fleet + 1}{'' if run.is_324 else '_'}{name}"
                    place = fleet + 1, year, season + 1, sex, morph
                    yield line(name, *place, label, *values[morph - 1])


def _numbers(run):
    yield f"Area Morph Yr Seas Beg/Mid Era {AGES}"
    for year, record in run.records.items():
        era = {1999: "VIRG", FORECAST: "FORE"}.get(year, "TIME")
        for season, numbers in enumerate(record["numbers"], 1):
            yield from (line(1, n, year, season, "B", era, *x) for n, x in enumerate(numbers, 1))


def _natural_mortality(run):
    seasons = [season + 1 for season in run.seasons]
    if run.is_early:
        yield f"Bio_Pattern {'Gender BirthSeas' if run.is_324 else 'Sex Settlement'} Seas {AGES}"
        yield from (line(1, sex, 1, x, *run.m(YEARS[-1])) for sex in (1, 2) for x in seasons)
        return
    yield f"Area Morph Yr Seas Beg/Mid {AGES}"
    middle = [morph for morph, _, platoon, _ in run.morphs if platoon == len(run.platoons) // 2 + 1]
    for year in (BENCHMARK, *YEARS):
        yield from (line(1, morph, year, x, "B", *run.m(year)) for morph in middle for x in seasons)


def _profile(run):
    fleets = enumerate(run.fleets, 1)
    names = [f"catch:_{n}" if run.is_324 else f"{name}({n})Dead" for n, name in fleets]
    yield line("Iter Fmult Recruits", "Catch" if run.is_324 else "Tot_Catch", *names)
    for n, multiplier in enumerate((0.1, 0.001, 0.0001), 1):
        point = run.point(multiplier)
        yield line(n, multiplier, point["recruits"], point["by_fleet"].sum(), *point["by_fleet"])
