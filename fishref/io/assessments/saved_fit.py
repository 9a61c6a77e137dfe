"""What the readers of SAM and WHAM share: the numbers in a fit that R has saved, by their names."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from fishref._notes import Note, detail, reading, warning
from fishref._numerics import Array
from fishref.errors import FishrefError
from fishref.io.tables.r_files import RFile, as_floats

if TYPE_CHECKING:
    from rdata.parser import RObject

# Far above rounding, and below what would show in advice.
_TOLERANCE = 1e-4
UNUSED_PARTS = detail(
    "unused_parts", "Not used: the fit's other data, its uncertainty and its recruitment model."
)


class SavedFit:
    """A fit of `program`. A path such as "data$years" names a part of it."""

    def __init__(self, program: str, file: RFile, node: RObject) -> None:
        self.program = program
        self.file = file
        self.node = node

    def refusal(self, reason: str) -> FishrefError:
        return FishrefError(f"{self.file.path}: this {self.program} fit {reason}")

    def find(self, path: str) -> RObject | None:
        """None unless that part is there, and holds numbers."""
        node = self.node
        for name in path.split("$"):
            items = self.file.items(node)
            if name not in items:
                return None
            node = items[name]
        return node if node.info.type.name in ("REAL", "INT", "LGL") else None

    def has(self, path: str) -> bool:
        return self.find(path) is not None

    def numbers(self, path: str) -> Array:
        node = self.find(path)
        if node is None:
            raise self.refusal(f"has no numbers in {path}.")
        shape = self.file.attributes(node).get("dim")
        values: Array = as_floats(node.value).astype(float)
        return values.reshape(tuple(shape.value), order="F") if shape else values

    def is_set(self, path: str) -> bool:
        return self.has(path) and bool(self.numbers(path).any())

    def is_empty(self, path: str) -> bool:
        return not self.has(path) or bool(np.isnan(self.numbers(path)).all())

    def misshapen(self, path: str, needed: str) -> FishrefError:
        size = " by ".join(map(str, self.numbers(path).shape))
        return self.refusal(f"has a {path} of size {size}, but it needs {needed}.")

    def convergence_warnings(self) -> list[Note]:
        """They are not yet raised. R's optimisers give a code of 0 when they converge."""
        if not self.is_set("opt$convergence"):
            return []
        text = f"{self.file.path.name}: {self.program}'s optimiser did not report convergence."
        return [warning("assessment_not_converged", text)]

    def require_same(self, what: str, years: Array, ours: Array, own: Array) -> None:
        """A program has many versions and options. A fit's own results show any that is misread."""
        differs = abs(ours - own) > _TOLERANCE * own
        if differs.any():
            row = differs.argmax()
            raise self.refusal(
                f"gives {what} in {years[row]} as {own[row]:.6g}, but its tables give "
                f"{ours[row]:.6g}. It was edited, or uses an option that is not supported, "
                "such as seasons. Save its estimates as a table by year and age."
            )


def not_checked(what: str) -> Note:
    return reading("nothing_to_check", f"The fit has no yearly {what} to check against.")
