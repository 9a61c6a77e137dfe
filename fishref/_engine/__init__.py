"""Arrays in, arrays out. Nothing here knows a declared class, a table or a sentence.

Every per-recruit value is a sum over the steps of one recruit's life:

    total(F) = sum over steps of (a count of fish at F) * (what each of them adds)

Where to read
-------------
rates
    What each fish adds to each quantity (`Rates.term`). None of it depends on F.
cohorts
    The counts of fish at an F, and their slopes against F. Survivors are followed through ages in
    `age_steps`, among size classes in `size_steps`, and in continuous time in `continuous`.
kernel
    The sum itself (`Kernel.totals`).
stock_recruit
    The recruits at which a stock settles.
population, years, transition
    Any type of model, year by year after its fishery changes.
rates_at_age, forecast_state, random_recruits, operating_model
    An assessed stock run ahead, for forecasts and simulations.

Terms
-----
step
    An age, a season, a month, a size class, or a node of an integral over age.
batch, member
    Many models that are worked out together, and one of them. Arrays have the steps on their first
    axis, and the batch on the rest.
free fleet, fixed fleet
    One that has a share of F, and one that fishes at its own rate whatever F is.
dead_f_per_unit, fixed_f, fished
    At each step: the rate of fishing deaths for each unit of F, that from the fixed fleets, and
    the whole of it, F * dead_f_per_unit + fixed_f.
count
    The fish that a quantity is summed over, such as those "spawning". `Count` lists them.
term
    A count, with what each of its fish adds.
tangent
    A value, with its exact slope against F. The solvers rely on these.
"""

from fishref._engine.age_steps import AgeSteps, HarvestSteps
from fishref._engine.cohorts import Steps
from fishref._engine.continuous import Nodes, Segments
from fishref._engine.kernel import Kernel
from fishref._engine.quantities import Quantity, Tangents, Totals
from fishref._engine.rates import FleetRates, Rates
from fishref._engine.size_steps import SizeSteps
from fishref._engine.stock_recruit import StockRecruit
