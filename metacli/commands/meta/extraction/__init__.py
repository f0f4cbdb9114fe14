"""The commands that turn what papers report into the columns that meta esize takes."""
