"""NET: the reconnaissance of a planned network, and the adjustment of a measured one."""
