"""What a solution is worth: reliability, tests, ellipses, criterion, connection, improvement."""
