"""From the records of instruments, in any format, to points and observations."""
