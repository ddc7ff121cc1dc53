"""The ledger and figures of Ma et al. 2019."""
