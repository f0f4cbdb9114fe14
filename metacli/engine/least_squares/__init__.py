"""The weighted least-squares kernel that every univariate model is fitted by."""
