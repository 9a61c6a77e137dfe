"""Panels drawn apart, each about as wide as a phone, for a page to arrange."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

# In printer's points. Lines are cut at a figure's edge, so the paper leaves room for a long key.
_PAPER_WIDTH = 474
_PAPER_HEIGHT = 700
_AXES = Bbox.from_bounds(149, 436, 214, 180)


class Sheet(Figure):
    """A figure of one panel. Its axes are fixed, since a layout would take most of the time."""

    # What a picture of it shows at least. A title, a key or a long label adds to that.
    SHOWN = Bbox.from_bounds(100, 400, 274, 223)

    def __init__(self) -> None:
        super().__init__(figsize=(_PAPER_WIDTH / 72, _PAPER_HEIGHT / 72), dpi=72, frameon=False)
        self.panel = self.add_axes(_AXES.transformed(self.transFigure.inverted()).bounds)
        self.panel.locator_params(nbins=5)  # More would crowd it, and each is slow to make.


class Sheets:
    """Given to a figure's function as `ax`, this puts each panel on a sheet of its own."""

    def __init__(self) -> None:
        self.drawn: list[Sheet] = []

    def add(self) -> Axes:
        self.drawn.append(Sheet())
        return self.drawn[-1].panel
