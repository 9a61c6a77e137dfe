"""Catch options for the advice year."""
