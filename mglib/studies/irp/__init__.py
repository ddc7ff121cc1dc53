"""Zhu et al. 2018: what interruptible and shiftable load contracts save in a 25-year plan."""
