"""Tables for a paper, and the formats that they are exported in."""
