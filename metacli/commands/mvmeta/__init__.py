"""mvmeta (White 2009, 2011), whose options and output the commands of network share."""
