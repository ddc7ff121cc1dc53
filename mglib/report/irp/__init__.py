"""The ledger and figures of Zhu et al. 2018."""
