"""Li et al. 2019: cost, emissions and consumer satisfaction over one day, with chance-constrained reserve."""
