"""An assessment's history, year by year (Shelton & Morgan 1993)."""

from collections.abc import Mapping

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from fishref.analysis import History, Replacement
from fishref.errors import FishrefError
from fishref.plot import style
from fishref.plot.fonts import lettered
from fishref.plot.style import Canvas


@lettered
def history(result: History, age: int, ax: Canvas = None) -> list[Axes]:
    """Spawner biomass by the ogive and from `age` up, and weight and maturity at that age."""
    style.expect(result, History, "a History")
    if age not in result.ages:
        raise FishrefError(f"age: {age} is not one of ages {result.ages[0]} to {result.ages[-1]}.")
    axes = style.panels(3, ax)
    spawners, weight, maturity = axes
    biomass = {
        "By ogive": result.spawning_biomass(),
        f"Ages {age}+": result.spawning_biomass(from_age=age),
    }
    table = result.to_frame()
    at_age = table.query("age == @age")
    _draw_by_year(spawners, result.years, "Spawner biomass", biomass)
    _draw_by_year(weight, result.years, f"Weight at age {age}", {"": at_age.weight})
    _draw_by_year(maturity, result.years, f"Proportion mature at age {age}", {"": at_age.maturity})
    return axes


@lettered
def replacement(result: Replacement, ax: Canvas = None) -> list[Axes]:
    """Recruits against those needed for replacement: in all, per spawner, and with no fishing."""
    style.expect(result, Replacement, "the result of History.replacement")
    axes = style.panels(3, ax)
    in_all, per_spawner, unfished = axes
    years = result.year
    needed = {"Annual": result.annual, "Average": result.average}
    _draw_by_year(in_all, years, "Recruits", needed, observed=result.recruits)

    y_label = "Recruits per unit of spawners"
    needed = {"Annual": result.annual_per_spawner, "Average": result.average_per_spawner}
    _draw_by_year(per_spawner, years, y_label, needed, observed=result.recruits_per_spawner)

    needed = {"At F = 0": result.unfished_per_spawner}
    _draw_by_year(unfished, years, y_label, needed, observed=result.recruits_per_spawner)
    return axes


def _draw_by_year(
    ax: Axes,
    years: ArrayLike,
    y_label: str,
    lines: Mapping[str, ArrayLike],
    observed: ArrayLike | None = None,
) -> None:
    """With `observed` recruits, the years are those of their year classes."""
    for index, (name, values) in enumerate(lines.items()):
        ax.plot(years, values, label=name, **style.line(index))
    if observed is not None:
        ax.plot(years, observed, label="Observed", **style.DATA)
    _, top = ax.get_ylim()
    ax.set_ylim(0, 1.05 * top)
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    style.finish(ax, "Year" if observed is None else "Year class", y_label)
    if len(ax.get_lines()) > 1:
        style.legend_below(ax)
