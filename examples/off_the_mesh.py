"""The law of Yhat between the mesh points, of which the paper gives the mean and the variance."""

import randcopula_exact as rc

print("Xhat takes the values", rc.Xhat(3).at("1/2", "2/5").atoms())
law = rc.Yhat(3).at("1/2", "2/5")
print(law.render("cdf"))
print("P[Yhat <= 9/50] =", law.cdf("9/50"))
print("its 95% quantile is", law.ppf("0.95", digits=20))
