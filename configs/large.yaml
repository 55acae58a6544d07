# The whole composition space: 104 million points, about 1.2 GB on disk.
axes:
  mg_number: {start: 0, stop: 1, num: 21}
  cr_number: {start: 0, stop: 1, num: 21}
  fe3_number: {start: 0, stop: 1, num: 21}
  ti: {start: 0, stop: 1, num: 11}
  P: {start: 0, stop: 12, step: 0.5, units: GPa}
  T: {start: 640, stop: 1600, step: 24, units: degC}
outputs: [volume, density, s0, s1, s2]
dtype: float32
