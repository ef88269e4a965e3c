"""Stage 2: how many permutations give each value of a statistic."""
