"""The Bayesian random-effects model, whose posterior is found by integration over tau."""
