"""Kendall's tau and Spearman's rho of all 479,001,600 permutations of 12."""

import randcopula_exact as rc

law = rc.tau_rho(12, extension="M")
print(law.render())

given = law.rho_given("1/2")
low, high = given.support()
print(f"Given tau = 1/2, rho lies in [{low}, {high}] and has the mean {given.mean()}.")
print("Its 5% and 95% quantiles are", given.ppf("0.05"), "and", given.ppf("0.95"))
print("Any copula with that tau has a rho in", rc.EXACT_REGION.bounds("1/2"))
