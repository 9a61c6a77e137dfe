"""Filling in the template of the report."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from fishref._core.results import Result, context_of
from fishref._spec import PROPORTION
from fishref._spec.arguments import number
from fishref._version import __version__
from fishref.analysis._requirements import require_one_model
from fishref.analysis.points.agreement import Agreement, as_text, gaps
from fishref.analysis.points.names import describe, key_of
from fishref.analysis.uncertainty.ensembles import USUAL_DRAWS
from fishref.errors import FishrefError, FishrefWarning, warn
from fishref.io.files import FilePath
from fishref.io.specs.toml_and_json import as_toml
from fishref.io.writing import write_whole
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
    model: Model,
    path: FilePath,
    *,
    reference: str = "spr40",
    spr_limit: float = 0.2,
    draws: int | None = None,
    seed: int = 0,
    agreement: Agreement | None = None,
    include: Sequence[object] | Mapping[str, object] = (),
) -> None:
    """Write a self-contained HTML page: the verdict, reference points, figures, inputs and spec.

    Two sliders show what another effort or first capture would give, as `compare` does.

    Parameters
    ----------
    reference, spr_limit
        The thresholds of the stock's status, as in `status`.
    draws, seed
        For a model with `uncertainty`. The default is 1000 draws; 0 gives no intervals.
    agreement
        An assessment's own values, from `read_model`, to show beside fishref's.
    include
        Results of `project`, `forecast`, `simulate` and `advice`, to give a section each. One may
        be a pair of a title and the result, or all may be in a dict by title.
    """
    if isinstance(model, Result):
        remedy = " Give its model; the page then lacks its intervals." * hasattr(model, "model")
        raise FishrefError(f"A report needs a model, not a {type(model).__name__}.{remedy}")
    require_one_model(model, "A report")
    reference = key_of(reference)
    if Path(str(path)).suffix.lower() not in (".html", ".htm"):
        raise FishrefError(f"{path}: a report's name must end in .html.")
    limit = number(spr_limit, "spr_limit", PROPORTION)
    with warnings.catch_warnings(record=True) as caught, OneWarning():
        warnings.simplefilter("always", FishrefWarning)
        included = sections_of(include)
        parts = report_parts(model, reference, limit, draws, seed)
    cautions = list(dict.fromkeys(str(x.message) for x in caught))
    rows = context_of(agreement) if agreement else ()
    options = f"--reference {reference} --spr-limit {limit!r}"
    if model.uncertainty:
        options += f" --draws {USUAL_DRAWS if draws is None else draws} --seed {seed}"
    page = _TEMPLATES.get_template("report.html").render(
        parts,
        labels=labels_of(model),
        included=included,
        reference=reference,
        cautions=[*(agreement.cautions if agreement else ()), *cautions, *gaps(rows)],
        agreement=[as_text(row) for row in rows],
        version=__version__,
        options=options,
        spec=as_toml(model),
    )
    write_whole(path, page)
    for text in cautions:
        warn(text)
