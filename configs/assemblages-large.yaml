# The stable assemblages of the whole composition space, for a cluster: 2.1 billion points.
phases: stable
axes:
  mg_number: {start: 0, stop: 1, num: 41}
  cr_number: {start: 0, stop: 1, num: 41}
  fe3_number: {start: 0, stop: 1, num: 41}
  ti: {start: 0, stop: 1, num: 41}
  P: {start: 0, stop: 10, step: 1, units: GPa}
  T: {start: 300, stop: 1600, step: 20, units: degC}
outputs: [phase_count, gibbs_unmixing, density, heat_capacity, phase_amount]
dtype: float32
