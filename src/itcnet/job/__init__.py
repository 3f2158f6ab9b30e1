"""JOB: parse and run a job script."""
