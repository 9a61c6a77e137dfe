"""`fishref project`."""

from typing import Annotated, Any, ClassVar

import attrs
import typer

import fishref
from fishref._core.layout import layout_of
from fishref._core.results import public_fields
from fishref.analysis.assessed.distance import distance_from_equilibrium
from fishref.cli.inputs import ModelInput, toml_value
from fishref.cli.options import number_list, one_number, pairs, with_shared_options
from fishref.cli.output import Output
from fishref.errors import FishrefError


@attrs.frozen(kw_only=True)
class ScenarioInput:
    """A change to the fishery, from the start of next year."""

    heading: ClassVar[str] = "A change to the fishery"
    effort: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[FLEET=]X", help="A multiple of today's effort: of all fleets, or of one."
        ),
    ] = None
    first_capture: Annotated[
        str | None,
        typer.Option(
            metavar="[MEASURE=]X",
            help="A new age or size at first capture, as in 3.5 or length=45.",
        ),
    ] = None
    closed_season: Annotated[
        list[str] | None, typer.Option(metavar="M[,M...]", help="Calendar months to close.")
    ] = None
    change: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=VALUE", help="Any other change, as with --set. Repeatable."),
    ] = None
    phase_in: Annotated[int, typer.Option(help="The year in which the change is whole.")] = 1

    def read(self) -> dict[str, Any]:
        changes = pairs(self.change, "--change", "PATH=VALUE")
        scenario: dict[str, Any] = {path: toml_value(text) for path, text in changes.items()}
        if self.effort and any("=" in text for text in self.effort):
            by_fleet = pairs(self.effort, "--effort", "FLEET=X").items()
            scenario["effort"] = {name: one_number(x, "--effort") for name, x in by_fleet}
        elif self.effort:
            scenario["effort"] = one_number(",".join(self.effort), "--effort")
        if self.first_capture:
            measure, _, at = self.first_capture.rpartition("=")
            if measure not in ("", "age", "length", "weight"):
                raise FishrefError(f'--first-capture: "{measure}" is not age, length or weight.')
            name = f"{measure}_at_first_capture" if measure else "first_capture"
            scenario[name] = one_number(at, "--first-capture")
        if self.closed_season:
            scenario["closed_season"] = number_list(self.closed_season, "--closed-season")
        return scenario


@with_shared_options
def project(
    source: ModelInput,
    output: Output,
    rule: ScenarioInput,
    horizon: Annotated[int, typer.Option(help="The number of years to follow.")] = 30,
    value: Annotated[str, typer.Option(help="Count losses in landings or revenue.")] = "landings",
    discount_rate: Annotated[
        str, typer.Option(metavar="X", help="The yearly rate for the present value.")
    ] = "5%",
    lag: Annotated[
        int | None, typer.Option(help="Years from spawning to recruitment. Default: by their age.")
    ] = None,
) -> None:
    """Show what a new rule costs before it pays.

    The stock starts at the equilibrium of the current F, and the change applies from year 1.

    Examples:
        fishref project pacific-cod --first-capture 3.5 -o projection.png
        fishref project chub-mackerel --effort 80% --closed-season 5,6 --phase-in 3
    """
    scenario = rule.read()
    if not scenario:
        raise FishrefError("Give a change: --effort, --first-capture, --closed-season or --change.")
    found, history = source.read_assessed()
    model = found.model
    result = fishref.project(
        model,
        scenario,
        years=horizon,
        phase_in=rule.phase_in,
        value=value,  # type: ignore[arg-type]
        discount_rate=one_number(discount_rate, "--discount-rate"),
        lag=lag,
    )
    if result.landings.ndim > 1:
        raise FishrefError("--change: give one value for each number, or a whole list for a list.")
    layout = layout_of(result)
    distance = distance_from_equilibrium(model, history)
    output.give(
        attrs.evolve(layout, notes=[distance, *layout.notes]),
        table=result.to_frame,
        data=lambda: {"name": model.name, "scenario": scenario, **public_fields(result)},
        draw=lambda page: fishref.plot.projection(result, page),
    )
