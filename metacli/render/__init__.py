"""From results to lines of text, JSON and pictures. No statistic is computed here."""
