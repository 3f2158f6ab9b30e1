"""PLAN: change a design line by line, and see the verdict at once."""

PLAN_RESCUE = ("RESCUE-PLAN-P.HAM", "RESCUE-PLAN-O.HAM", "RESCUE-PLAN-G.HAM")
