"""How fast the standardised Y_k(1/2, 1/2) approaches the normal law."""

import sympy

import randcopula_exact as rc

normal = (1 + sympy.erf(1 / sympy.sqrt(2))).n(90) / 2
print(" k  P[Z <= 1] - Phi(1)  excess kurtosis")
for k in (2, 4, 8, 16, 32):
    law = rc.Y(k).at("1/2", "1/2")
    difference = law.standardised().cdf(1, digits=80) - normal
    print(f"{k:2}  {difference.n(6)!s:18}  {law.kurtosis().n(6)!s}")
