"""Example 4.5 of arXiv:2603.13953, from the counts to the moments."""

import sympy

import randcopula_exact as rc

w = sympy.Symbol("w")
law = rc.Y(4).at("1/2", "1/2")

print("weights:", [rc.level_size(4, 2, 2, l) for l in range(3)])
print(law.render("integral"))
print(law.render("cdf"))
print(law.render("pdf"))

# SymPy, given only the density, finds the same moments.
mean = sympy.integrate(w * law.pdf(w), (w, 0, 1))
variance = sympy.integrate(w**2 * law.pdf(w), (w, 0, 1)) - mean**2
print("by integration:", mean, variance)
print("by formula:", law.mean(), law.var())
