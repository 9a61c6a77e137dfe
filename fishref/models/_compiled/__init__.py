"""A declared model, with its schedules read into the engine's arrays."""

from fishref.models._compiled.base import (
    Compiled,
    Costs,
    Rows,
    compile_model,
    compiled,
    require_room,
)
from fishref.models._compiled.continuous import CompiledContinuous, Life
from fishref.models._compiled.fish import Fish, length_weight
from fishref.models._compiled.one_stock import CompiledStock, compiled_stock
from fishref.models._compiled.reading import read_rates, read_timing
