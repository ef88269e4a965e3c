"""Every closed form for k <= 5, as one LaTeX document: python atlas.py > atlas.tex"""

from fractions import Fraction
from itertools import combinations_with_replacement

import randcopula_exact as rc

print(r"\documentclass[a4paper]{article}\usepackage{amsmath,amssymb}\begin{document}")
print(r"\section*{The laws of $Y_k(u,v)$} Swapping $u$ and $v$ keeps the law, so $u \le v$ here.")
for k in range(2, 6):
    for i, j in combinations_with_replacement(range(1, k), 2):
        u, v = Fraction(i, k), Fraction(j, k)
        law = rc.Y(k).at(u, v)
        print(rf"\subsection*{{$k = {k}$, $u = {u}$, $v = {v}$}}")
        print(law.latex("cdf"), law.latex("pdf"), sep="")
print(r"\end{document}")
