# Mixing along one join at 1 bar. The ends are end members or formulas; x is the share of the second.
join: [chromite, magnetite]
axes:
  x: {start: 0, stop: 1, step: 0.01}
  T: {start: 400, stop: 1400, step: 10, units: degC}
outputs: [cell_edge, tet_Fe3, gibbs_mixing, activity_chromite, activity_magnetite]
