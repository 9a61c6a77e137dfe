"""Chains of steps that need both fits and analyses."""

from fishref.workflows import length_layouts  # noqa: F401
