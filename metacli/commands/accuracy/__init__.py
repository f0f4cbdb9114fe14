"""The community's commands for the accuracy of a diagnostic test: metandi and midas."""
