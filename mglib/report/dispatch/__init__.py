"""The ledger and figures of the dispatch study."""
