# The spinel that is in Fe-Mg equilibrium with an olivine: Fo takes the place of mg_number.
axes:
  Fo: [0.88, 0.9, 0.92]
  cr_number: {start: 0, stop: 1, step: 0.02}
  fe3_number: 0.03
  T: {start: 600, stop: 1400, step: 20, units: degC}
outputs: [mg_number, density, cell_edge]
