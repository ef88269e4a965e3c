"""The permutation laws of Kendall's and Spearman's statistics, given the ties in x and in y.

The groups of tied values in one column take the other column's values in turn (`moves`). The state
is how many of each value are taken, and it holds the ways so far, by the statistic. Which way of
holding them wins where:

- `dense` packs all values of the statistic into one integer. It wins with many small groups.
- `sparse` lists the values that occur, and meets in the middle. It wins with few large groups.

`tails` takes the one with the lower estimate. Kendall's law is far easier with ties in only
`one_column`, and `resampling` serves where nothing else fits.
"""
