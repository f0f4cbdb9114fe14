"""The dataset, expressions over it, design matrices and file formats."""
