"""A stock's assessment as one page."""

from fishref.reporting.page import report

__all__ = ["report"]
