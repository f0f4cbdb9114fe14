"""The community's commands for tables of models, eststo and esttab."""
