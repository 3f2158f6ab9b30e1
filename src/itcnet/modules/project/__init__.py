"""A project: a folder whose itcnet.toml says how its field files become a job that can be handed in."""
