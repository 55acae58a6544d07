# What really exists: the stable spinels on the Cr-Al-Fe3+ triangle. 0.6 million points, in seconds.
phases: stable
axes:
  mg_number: [0, 0.5, 1]
  ti: 0.05
  cr_number: {start: 0, stop: 1, step: 0.01}
  fe3_number: {start: 0, stop: 1, step: 0.01}
  T: {start: 400, stop: 1300, step: 50, units: degC}
outputs: [phase_count, gibbs_unmixing, density, phase_amount, phase_cr_number, phase_fe3_number]
dtype: float32
