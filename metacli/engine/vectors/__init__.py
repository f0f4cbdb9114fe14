"""The fits of mvmeta and of network meta-analysis, on the mixed-model core."""
