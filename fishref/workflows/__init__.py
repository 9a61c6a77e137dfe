"""Chains of steps that need both fits and analyses."""
