# What --quick changes.
solver.gap: 0.0006
