"""JOB: walk through the modules by a job script."""
