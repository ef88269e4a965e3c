"""A law in doubles, for arrays and for SciPy. Every number starts as an exact or a proved one.

`steps` serves a finite law. `curves` serves the others, by `fits` along `rays`.
"""
