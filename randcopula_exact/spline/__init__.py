"""The law of sum(gamma_l * c_l) for Dirichlet gamma, as plain functions of a tally."""
