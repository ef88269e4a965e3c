"""The Birkhoff polytope, as equal simplices whose vertices are permutations.

`cones` gives a linear statistic's law without looking at a single simplex, at a cost that is known
beforehand. `faces` numbers the simplices, which is what a sampler needs.
"""
