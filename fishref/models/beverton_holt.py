"""The continuous model of Beverton and Holt."""

from fishref._spec import NON_NEGATIVE, POSITIVE, Number, Parameter, declare, require, spec
from fishref.errors import Problems
from fishref.models._compiled import CompiledContinuous, CompiledStock, Life, compile_model
from fishref.models.base import StockModel


@spec
class BevertonHoltModel(StockModel, tag="beverton_holt"):
    """Continuous time (Beverton & Holt 1957): dN/dt = -(M + F s) N, and YPR = ∫ F s N W dt.

    Biomass and spawning are integrals over age. They are in closed form for von Bertalanffy
    growth, a power curve of weight, constant M and stepped schedules. Otherwise they come from
    adaptive quadrature, good to about 1e-10.

    Checked against the beardless barb of Pattarapongpan (2018), and SciPy's ODE solver.
    """

    recruit_age: Parameter = declare(Number(NON_NEGATIVE), "The age of recruits, in years.")
    max_age: Parameter | None = declare(
        Number(POSITIVE), "The age at which fish leave the model. By default, never.", default=None
    )

    def _check_layout(self, problems: Problems) -> None:
        super()._check_layout(problems)
        if self.max_age is not None:
            message = "{:g} is not above recruit_age, {:g}."
            older = self.max_age > self.recruit_age
            require(older, "max_age", message, self.max_age, self.recruit_age)


@compile_model.register
def _(model: BevertonHoltModel) -> CompiledStock:
    life = Life(model.stock, model.fleets, model.recruit_age, model.max_age, model.shape)
    return CompiledContinuous(life)
