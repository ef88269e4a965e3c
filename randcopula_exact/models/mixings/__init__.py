"""Ways to mix permutations, one to a file. A mixing turns a tally into a law."""
