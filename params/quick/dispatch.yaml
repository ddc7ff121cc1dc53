# A first look: the paper's two steps in full, and less of what lies beyond them.
search.repeats: 1
front.satisfaction_levels: 3
front.emission_levels: 3
front.gap: 0.02
solver.gap: 0.01
reserve.compared: [0.8, 0.9, 0.99]
reserve.samples: 20000
