"""Single discrete copulas, their extensions, and the law of tau and rho together."""
