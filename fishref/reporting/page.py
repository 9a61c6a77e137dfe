"""Filling in the template of the report."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from fishref._core.results import Result
from fishref._notes import Gathering, Kind, Note, Notes, as_notes, merged, note, reading
from fishref._spec import PROPORTION
from fishref._spec.arguments import number
from fishref._version import __version__
from fishref._wording import worded
from fishref.analysis import History
from fishref.analysis._requirements import require_one_model
from fishref.analysis.assessed.state import notes_beside_model, state_of, why_no_history
from fishref.analysis.dynamics.future_rates import years_in_words
from fishref.analysis.dynamics.history.history import origin_of
from fishref.analysis.points.agreement import Agreement
from fishref.analysis.points.layouts import check_of
from fishref.analysis.points.names import describe, key_of
from fishref.analysis.points.own_msy import own_msy_in
from fishref.analysis.uncertainty.ensembles import USUAL_DRAWS
from fishref.errors import FishrefError
from fishref.io import ReadModel
from fishref.io.files import FilePath
from fishref.io.specs.toml_and_json import as_toml
from fishref.io.writing import require_writable, write_whole
from fishref.models import Model
from fishref.models.base import labels_of
from fishref.plot.fonts import OneWarning
from fishref.reporting.ahead import sections_of
from fishref.reporting.parts import report_parts

_TEMPLATES = Environment(
    loader=PackageLoader("fishref.reporting"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    keep_trailing_newline=True,
)
_TEMPLATES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
_TEMPLATES.filters["point"] = describe
_TEMPLATES.tests["left_out"] = lambda part: isinstance(part, FishrefError)


def report(
    model: Model | ReadModel | Result,
    path: FilePath,
    *,
    reference: str = "spr40",
    spr_limit: float = 0.2,
    draws: int | None = None,
    seed: int = 0,
    agreement: Agreement | None = None,
    include: Sequence[object] | Mapping[str, object] = (),
    history: History | None = None,
) -> None:
    """Write a self-contained HTML page: the verdict, reference points, figures, inputs and spec.

    Two sliders show what another effort or first capture would give, as `compare` does.

    Parameters
    ----------
    model
        A model, or the whole of what `io.read_model` returns. The page then has the reader's notes
        and warnings too, and the file's own reference points. Or the result of `assess`, whose page
        has its intervals, its risk and the figure of its fit, and takes no other argument.
    path
        The file to write, whose name ends in .html.
    reference, spr_limit
        The thresholds of the stock's status, as in `status`.
    draws, seed
        For a model with `uncertainty`. The default is 1000 draws; 0 gives no intervals.
    agreement
        An assessment's own values, from `read_model`, to show beside fishref's.
    include
        Results of `project`, `forecast`, `simulate` and `advice`, to give a section each. One may
        be a pair of a title and the result, or all may be in a dict by title.
    history
        The assessment's estimates by year, from `io.read_history`. The verdict is then on the last
        year's spawning stock and F, as in `status`. Without it, the page can judge only F:
        what `io.read_model` returns does not hold the file's history.
    """
    if Path(str(path)).suffix.lower() not in (".html", ".htm"):
        raise FishrefError(f"{path}: a report's name must end in .html.")
    require_writable(Path(path))
    if isinstance(model, Result) and not isinstance(model, ReadModel):
        options_given = (key_of(reference), spr_limit, draws, seed) != ("spr40", 0.2, None, 0)
        has_more = options_given or bool(agreement or include) or history is not None
        write_whole(path, _page_of_result(model, has_more))
        return
    input_notes: Notes = ()
    file = None
    if isinstance(model, ReadModel):
        input_notes = as_notes(model.notes)
        agreement = agreement or model.agreement
        file = model.file
        model = model.model
    require_one_model(model, "A report")
    reference = key_of(reference)
    limit = number(spr_limit, "spr_limit", PROPORTION)
    lack = why_no_history(input_notes)
    if history is None and (to_give := _way_to_give_history(file)):
        lack = "No history of the stock was given"
        input_notes = (*input_notes, *to_give)
    with Gathering() as warnings, OneWarning():
        if history is not None:
            # A history of another stock is the user's mistake, not a part to leave out.
            state_of(model, history)
            input_notes = merged(input_notes, notes_beside_model(history))
        included = sections_of(include)
        parts = report_parts(
            model, reference, limit, draws, seed, history, own_msy_in(agreement), lack
        )
    checked = check_of(agreement, input_notes) if agreement else None
    options = f"--reference {reference} --spr-limit {limit!r}"
    if model.uncertainty:
        options += f" --draws {USUAL_DRAWS if draws is None else draws} --seed {seed}"
    page = _TEMPLATES.get_template("report.html").render(
        parts,
        labels=labels_of(model),
        included=included,
        title=model.name or _title(file, history),
        source=_source(input_notes, file, history),
        history=history,
        file=origin_of(history).file if history else None,
        reference=reference,
        notes=merged(input_notes, checked.notes if checked else (), warnings),
        unsaid=_Unsaid(),
        agreement=checked,
        version=__version__,
        options=options,
        spec=as_toml(model),
    )
    write_whole(path, page)


def _way_to_give_history(file: str | None) -> list[Note]:
    """The command reads a file's history unasked, but a function has only what it is given."""
    argument = worded(
        "history=fishref.io.read_history(path)", command="", r="history = read_history(path)"
    )
    if not (file and argument) or Path(file).suffix.lower() in (".toml", ".json"):
        return []
    text = f"If {file} has numbers by year, give report {argument} to judge the stock itself."
    return [note("history_not_given", text)]


def _title(file: str | None, history: History | None) -> str:
    """For a stock that has no name."""
    if history is None:
        return f"Per-recruit assessment of {file}" if file else "Per-recruit assessment"
    name = origin_of(history).file or file or "An assessed stock"
    return f"{name}, {years_in_words(history.years)}"


def _source(notes: Notes, file: str | None, history: History | None) -> list[Note]:
    """What was read. The model's file and the history's are usually one, which is named once."""
    sources = [x for x in notes if x.code == "source"]
    if history is None:
        return sources or ([reading("source", f"Read {file}.")] if file else [])
    sources = [x for x in sources if x in history.notes]
    return sources or [reading("source", f"The history is of {years_in_words(history.years)}.")]


def _page_of_result(result: Result, has_more_arguments: bool) -> str:
    # The fits are slow to import, and no other page needs them.
    from fishref.reporting.lengths import parts_of
    from fishref.workflows.lengths.assessment import Assessment, SprAssessment

    if not isinstance(result, Assessment | SprAssessment):
        problem = f"A report needs a model, not a {type(result).__name__}."
        if hasattr(result, "model"):
            problem += " Give its model; the page then lacks its intervals."
        raise FishrefError(problem)
    if has_more_arguments:
        raise FishrefError(
            "The page of an assessment from lengths takes only the result and the path. Give the "
            "reference point, the draws and the seed to assess."
        )
    template = _TEMPLATES.get_template("lengths.html")
    return template.render(parts_of(result), unsaid=_Unsaid(), version=__version__)


class _Unsaid:
    """Gives out each note once, so that the page has it only where it first belongs."""

    def __init__(self) -> None:
        self._said: set[str] = set()

    def __call__(self, notes: Iterable[Note], *kinds: Kind) -> list[Note]:
        found = [x for x in merged(notes) if x.kind in kinds and x not in self._said]
        self._said.update(found)
        return found
