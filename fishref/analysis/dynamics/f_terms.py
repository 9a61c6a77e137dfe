"""What is said when the mean F of the years ahead is not the F that the history's file reports."""

from fishref._notes import Note, note, warn
from fishref._wording import option, worded
from fishref.analysis.dynamics.future_rates import FutureRates
from fishref.analysis.dynamics.history.history import History, origin_of
from fishref.models import ReportedF
from fishref.models._compiled.reported import WORDING

OTHER_TERMS = "f_in_other_terms"


def notes_on_f_terms(history: History, rates: FutureRates, f_is_given: bool) -> list[Note]:
    """An F that the user gives may have been copied from the file, so that is a warning."""
    terms = _terms_of_file(history)
    has_fixed_f = rates.at_age.fixed_f is not None
    if terms is None or (terms == _mean_over(rates.fbar_ages) and not has_fixed_f):
        return []
    first, last = rates.fbar_ages
    ours = f"the mean over ages {first} to {last}"
    theirs = _in_words(terms)
    if has_fixed_f:
        ours += ", without the fixed F"
        theirs += ", with the fixed F"
    if history.fbar_ages and terms == _mean_over(history.fbar_ages) and not has_fixed_f:
        remedy = f"To work in the file's terms, leave out {option('fbar_ages')}."
    else:
        remedy = f"For FMSY in the terms used here, {_way_to_fmsy(first, last)}."
    text = (
        f"The file's own F and FMSY are of another kind, and cannot be used here. Its F is "
        f"{theirs}, but every F here is {ours}. {remedy}"
    )
    return [warn(OTHER_TERMS, text) if f_is_given else note(OTHER_TERMS, text)]


def _mean_over(ages: tuple[int, int]) -> ReportedF:
    return ReportedF(measure="z_minus_m", ages=ages)


def _terms_of_file(history: History) -> ReportedF | None:
    """None if it reports no F."""
    origin = origin_of(history)
    if origin.f_terms:
        return origin.f_terms
    if origin.f:
        return ReportedF(measure="sum")
    # A table in memory has no file whose F could be mistaken for this one.
    return _mean_over(history.fbar_ages) if history.fbar_ages and origin.file else None


def _in_words(terms: ReportedF) -> str:
    ages = f" at ages {terms.ages[0]} to {terms.ages[1]}" if terms.ages else ""
    return WORDING[terms.measure].format(ages)


def _way_to_fmsy(first: int, last: int) -> str:
    return worded(
        f'take reference_points(io.read_model(path, fbar_ages=({first}, {last})).model)["msy"].f',
        command=f"read the column f of fishref run FILE --fbar-ages {first}-{last} -o points.csv",
        r=f"take reference_points(read_model(path, fbar_ages = c({first}, {last})))$msy$f",
    )
