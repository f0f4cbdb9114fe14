"""The community commands of the metan family: a second dialect over the same analyses."""
