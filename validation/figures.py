"""Comparing a result with a figure in print."""


class printed:
    """Equal to any number that rounds to each of these figures."""

    def __init__(self, *figures):
        self.figures = figures

    def __eq__(self, value):
        return all(f"{value:.{len(x.partition('.')[2])}f}" == x for x in self.figures)

    def __repr__(self):
        return " and ".join(self.figures)
