"""Counting by a concordance measure. `cells` defines them, and `laws` chooses the algorithm.

`inversions` serves tau; `halves` rho; `subsets` tau with rho; `positions` the mean permutation at
given tau and rho; `shells` the footrule and gamma.
"""
