"""Which fault explains a misfit: Baarda's test of any alternative hypothesis, for a table of causes."""
