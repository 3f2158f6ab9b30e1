"""CONNECT: tie an adjusted network to stochastic control, or compare two epochs."""
