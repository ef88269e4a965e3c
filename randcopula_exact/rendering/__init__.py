"""Plain results to text, LaTeX, JSON, CSV, and SymPy and Mathematica source.

Every writer yields its text in chunks, so that a result can stream to a file.
"""
