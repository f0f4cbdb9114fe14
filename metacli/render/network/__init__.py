"""The output of network and its companions."""
