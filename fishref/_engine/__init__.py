"""Arrays in, arrays out. Nothing here knows a declared class, a table or a sentence.

Arrays have steps (ages, classes, months or nodes) on their first axis, and the batch on the rest.
"""
