"""The planning model of `irp`, with limits on reliability and curtailment, on the user's own data."""
