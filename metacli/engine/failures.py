class Inestimable(ValueError):
    """The data cannot give the statistic that was asked for. The message says why."""
