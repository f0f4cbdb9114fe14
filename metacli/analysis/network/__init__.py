"""Network meta-analysis: trials that each compare some of many treatments."""
