"""cvxpy blocks, the one solver call, the schedule checker, and the year-long planning model built from them."""
