"""Ma et al. 2019: sizing under two scales of uncertainty, with demand management."""
