"""The paper's open question of convergence: what the formulas tend to as k grows."""

import sympy

import randcopula_exact as rc

k, n, u, v, u2, v2 = sympy.symbols("k n u v u2 v2", positive=True)


def leading_term(formula):
    """As k and k! grow; k! outgrows any power of k. Of a Piecewise, for large even k."""
    general = formula.args[0][0] if isinstance(formula, sympy.Piecewise) else formula
    parts = sympy.fraction(sympy.together(general.subs(sympy.factorial(k), n)))
    top, bottom = (sympy.Poly(part, n, k).LT() for part in parts)
    size = top[0].as_expr() / bottom[0].as_expr()
    return sympy.factor(top[1] / bottom[1]) * size.subs(n, sympy.factorial(k))


print("Scaled covariances tend to that of the Brownian pillow:")
for model, scale in [(rc.X, k), (rc.Y, k * sympy.factorial(k))]:
    limit = leading_term(scale * model(k).cov((u, v), (u2, v2)))
    print(f"  {scale} Cov of {model.__name__} -> {limit}")

print("Standardised cumulants tend to 0, as they do when the limit is normal:")
for model in (rc.X, rc.Y):
    laws = {"value": model(k).at(u, v), "rho": model(k).measure("rho")}
    for name, law in laws.items():
        variance = leading_term(law.var())
        skewness = sympy.factor(leading_term(law.cumulant(3) ** 2) / variance**3)
        kurtosis = leading_term(law.cumulant(4)) / variance**2
        print(f"  {model.__name__}, {name}: skewness^2 ~ {skewness}")
        print(f"  {model.__name__}, {name}: excess kurtosis ~ {kurtosis}")
