# What --quick changes.
protocol.runs: 3
