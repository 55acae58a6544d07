# Spinels of the upper mantle: 3.8 million points, a few seconds on a laptop.
axes:
  mg_number: {start: 0, stop: 1, num: 21}
  cr_number: {start: 0, stop: 1, step: 0.05}
  fe3_number: [0, 0.025, 0.05, 0.1, 0.15]
  ti: [0, 0.02]
  P: {start: 0, stop: 5, step: 0.25, units: GPa}
  T: {start: 600, stop: 1600, step: 25, units: degC}
outputs: [volume, density, s0, s1, s2]
dtype: float32
