"""From text to syntax trees. Nothing is evaluated, and TeX is never run.

`plain` and `formulas` turn their notation into the same tokens, which `grammar` parses. For a whole
file, `source` reads and expands it, and `displays` cuts each display into chains.
"""
