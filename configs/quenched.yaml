# What a diffractometer sees: crystals annealed at T_order, quenched, and measured at room conditions.
axes:
  mg_number: {start: 0, stop: 1, step: 0.05}
  cr_number: {start: 0, stop: 1, step: 0.05}
  fe3_number: [0, 0.05, 0.1]
  T_order: {start: 500, stop: 1400, step: 25, units: degC}
  T: 25 degC
  P: 1 bar
outputs: [cell_edge, density, tet_Mg, tet_Al, tet_Fe3]
