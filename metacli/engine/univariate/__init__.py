"""Models of one effect size for each study: pooling, subgroups and meta-regression."""
