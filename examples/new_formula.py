"""A formula that the paper does not have, the third central moment of Y, and its verification."""

import sympy

import randcopula_exact as rc

k, u, v = sympy.symbols("k u v")
third = rc.Y(k).at(u, v).moment(3, central=True)
(general, condition), *_ = third.args
print(f"for {condition}:", general)

# The general formula has a pole at k = 2, and the verifier says so.
print(rc.check(f"E[(Y(u,v) - u*v)^3] = {general}"))
print(rc.check(f"(k - 2) E[(Y(u,v) - u*v)^3] = {(k - 2) * general}"))
