"""Least-cost sizing of wind, PV, battery, diesel and contracts over chronological hours (Zhu Eq. 2-23).

`plain` states the model in cvxpy. `fast` proves the same optimum in a fraction of the time; docs/planning.md says how.
"""
