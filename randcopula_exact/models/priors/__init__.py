"""Laws on permutations, one to a file. A prior turns a statistic into a tally."""
