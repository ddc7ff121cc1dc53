"""The ledger and figures of the PSO sizing paper."""
