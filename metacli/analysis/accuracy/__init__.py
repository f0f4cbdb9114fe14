"""What a review of a diagnostic test reports beside the fit of `fits/accuracy.py`."""
