"""Running scripts: macro expansion, and the executor that every front door shares."""
