"""The three wishes of arXiv:2603.13953: a formula for each, and a picture in three_wishes.png."""

from fractions import Fraction

import sympy
from matplotlib.figure import Figure

import randcopula_exact as rc

k, u, v, q = sympy.symbols("k u v q")
figure = Figure(figsize=(13, 4), layout="constrained")
slower, fewer, informed = figure.subplots(1, 3)

print("1. A slower variance, with the concentration k:")
print(rc.Y(k, concentration=k).at(u, v).var())
sizes = range(2, 13, 2)
for name, model in [("k!", rc.Y), ("k", lambda n: rc.Y(n, concentration=n))]:
    variances = [float(model(n).at("1/2", "1/2").var()) for n in sizes]
    slower.semilogy(sizes, variances, "o-", label=rf"$\theta = {name}$")
slower.set(title="A slower variance", xlabel="$k$", ylabel="variance at the centre")

print("2. Only k^2 terms. The variance:")
print(rc.Y(k, terms=k**2).at(u, v).var())
for n in (4, 6, 10):
    rc.Y(n, terms=n**2).at("1/2", "1/2").plot(fewer)
fewer.set(title="$k^2$ terms", ylabel="density")

print("3. Prior knowledge of concordance. The mean of Y_4(1/2, 1/2) under Mallows' prior:")
print(rc.Y(4, prior=rc.Mallows(q)).at("1/2", "1/2").mean())
for ratio in (Fraction(2), Fraction(1), Fraction(1, 2)):
    rc.Y(6, prior=rc.Mallows(ratio), terms=36).measure("rho").plot(informed)
informed.set(title="Prior knowledge", xlabel="Spearman's rho", ylabel="density", ylim=(0, 8))

for axes in figure.axes:
    axes.legend(fontsize=8)
figure.savefig("three_wishes.png", dpi=120)
