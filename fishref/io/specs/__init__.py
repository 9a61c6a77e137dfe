"""Specs: their files, their schema, and the tables that fill them."""
