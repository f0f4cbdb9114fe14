"""metareg, with its permutation test, its graph and its predictions."""
