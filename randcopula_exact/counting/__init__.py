"""From permutations to tallies: how many give each value of a statistic.

In order, each using only those before it: `tally`, `factorials`, `levels` (the paper's L_ijl),
`rectangles` (values and volumes), and `measures` (tau, rho and their kin).
"""
