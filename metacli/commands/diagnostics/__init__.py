"""Our additions after a fit: permutation, influence, sensitivity and the profile likelihood."""
