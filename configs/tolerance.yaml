# A density table that is good to 0.2 kg/m3 everywhere under linear interpolation.
# `spinelgrid plan` shows the axes that this takes.
axes:
  mg_number: {start: 0, stop: 1, num: auto}
  cr_number: 0.4
  fe3_number: {start: 0, stop: 0.6, num: auto}
  P: {start: 0, stop: 8, num: auto, units: GPa}
  T: {start: 900, stop: 1900, num: auto, units: K}
outputs: [density]
tolerance: {density: 0.2}
