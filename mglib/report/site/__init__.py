"""The planner's report."""
