"""How fits of recruits to spawners are shown."""

from fishref._core.layout import Column, Layout, Table, layout_of, table_of
from fishref._core.number_formats import figure, percent
from fishref._core.results import context_of
from fishref._notes import Notes, note
from fishref.fit._regression.layouts import (
    coefficient_in_words,
    curve_layout,
    failure_layout,
    with_interval,
)
from fishref.fit.stock_recruit.curves import RecruitmentFit, profile_of_b
from fishref.fit.stock_recruit.kernel_smoother import KernelFit
from fishref.fit.stock_recruit.mix import RecruitmentMix

_CURVE_NAMES = {
    "ricker": "Ricker",
    "beverton_holt": "Beverton-Holt",
    "hockey_stick": "Hockey stick",
}
_KERNEL_NAMES = {"ssb": "spawner biomass", "year": "time"}


@layout_of.register
def _curve(fit: RecruitmentFit) -> Layout:
    if not fit.converged:
        return failure_layout(fit)
    # With a bias correction this is the mean's a, where the coefficient is the median's.
    a = fit.schedule.a  # type: ignore[attr-defined]
    b = fit.coefficients["b"]
    is_median = fit.error == "lognormal" and a == fit.coefficients["a"]
    recruitment = "Median recruitment" if is_median else "Mean recruitment"
    b_in_words, notes = _half_or_break(fit)
    if fit.curve == "ricker":
        answer = (
            f"{recruitment} peaks at {figure(float(fit.predict(1 / b)), 3)}, at a spawner biomass "
            f"of {figure(1 / b, 3)}. A small stock gives {figure(a, 3)} recruits per unit of it."
        )
    elif fit.curve == "beverton_holt":
        answer = (
            f"{recruitment} rises towards {figure(a, 3)}. The spawner biomass that gives half of "
            f"that is {b_in_words}."
        )
    else:
        answer = (
            f"{recruitment} is level at {figure(a * b, 3)} above a break. The spawner biomass "
            f"there is {b_in_words}."
        )
    return curve_layout(fit, answer, on_intervals=notes)


def _half_or_break(fit: RecruitmentFit) -> tuple[str, Notes]:
    """b with its interval: Wald's, or where that would pass 0, the profile likelihood's."""
    b = fit.to_frame().to_dict("index")["b"]
    if fit.curve == "ricker" or b["lower"] != 0 or not b["standard_error"] > 0:
        return coefficient_in_words(fit, "b", lowest=0), ()
    ends = profile_of_b(fit)
    if ends == (0, b["upper"]):
        return coefficient_in_words(fit, "b", lowest=0), ()
    text = (
        "Wald's interval for b, in the table, is cut at 0, and its upper end may be too low. The "
        "one in the first lines is by profile likelihood, which allows for that."
    )
    return with_interval(b["estimate"], *ends), (note("profile_interval", text),)


@layout_of.register
def _kernel(fit: KernelFit) -> Layout:
    variables = " and ".join(_KERNEL_NAMES[name] for name in fit.bandwidth)
    verdict = "better than" if fit.squares < fit.mean_squares * (1 - 1e-3) else "no better than"
    answer = (
        f"Weighting by {variables} predicts left-out recruits {verdict} their plain mean: the "
        f"sum of squares is {fit.squares:.4g}, against {fit.mean_squares:.4g}."
    )
    rows = [(_KERNEL_NAMES[name].capitalize(), figure(x)) for name, x in fit.bandwidth.items()]
    return Layout(
        title="Kernel recruitment from past years only" if fit.past_only else "Kernel recruitment",
        answer=answer,
        tables=[Table(headings=["Kernel", "Bandwidth"], rows=rows)],
        notes=fit.notes,
    )


@layout_of.register
def _mix(mix: RecruitmentMix) -> Layout:
    frame = mix.to_frame().rename(index=_CURVE_NAMES)
    answer = (
        f"{frame.share.idxmax()} is the likeliest curve in {frame.share.max():.0%} of "
        f"{len(mix)} resamples of {len(context_of(mix).years)} pairs."
    )
    columns = {
        "a": Column("a"),
        "b": Column("b"),
        "sigma": Column("Sigma"),
        "log_likelihood": Column("Log\nlikelihood", "{:.2f}".format),
        "share": Column("Share of\nresamples", percent),
    }
    caption = "The coefficients are those of the pairs themselves."
    return Layout(
        title="Stock-recruit curves",
        answer=answer,
        tables=[table_of(frame, columns, caption=caption)],
        notes=mix.notes,
    )
