"""X, Y and the uniform law Z side by side: a table, and a picture in three_models.png."""

from fractions import Fraction

from matplotlib.figure import Figure

import randcopula_exact as rc

figure = Figure(figsize=(13, 4), layout="constrained")
print(f"{'k':<3}{'point':<7}{'Var X':<8}{'Var Y':<11}{'Var Z':<20}the theta with Var Y = Var Z")
for k, axes in zip((3, 4, 5), figure.subplots(1, 3)):
    u = Fraction(k // 2, k)
    x, y, z = (model(k).at(u, u) for model in (rc.X, rc.Y, rc.Z))
    theta = x.var() / z.var() - 1  # the same at every point
    print(f"{k:<3}{u!s:<7}{x.var()!s:<8}{y.var()!s:<11}{z.var()!s:<20}{theta} = {theta:.3f}")

    for law in (y, z, rc.Y(k, concentration=theta).at(u, u)):
        law.plot(axes)
    axes.lines[-1].set(linestyle="--", label=rf"$Y$ with $\theta \approx {theta:.1f}$")
    axes.set(title=f"$k = {k}$", ylabel="density")
    chances = axes.twinx()
    x.plot(chances, color="black")
    chances.set(ylabel="probability under $X$", ylim=(0, 1))
    axes.legend(fontsize=8, loc="upper right")
figure.savefig("three_models.png", dpi=120)
