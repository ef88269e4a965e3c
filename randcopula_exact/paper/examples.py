"""The paper's Example 3.3, which both the catalogue and Figure 1 use."""

EXAMPLE_3_3 = (3, 7, 2, 10, 5, 9, 1, 4, 6, 8)
