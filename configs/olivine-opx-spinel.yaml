# Oxygen fugacity of a spinel peridotite, after Ballhaus et al. (1991). Without T, it is theirs.
calculation: olivine-opx-spinel
axes:
  Fo: 0.9
  mg_number: {start: 0.5, stop: 0.85, step: 0.01}
  cr_number: {start: 0.05, stop: 0.7, step: 0.01}
  fe3_number: {start: 0.005, stop: 0.15, step: 0.005}
  T: 1100 degC
  P: 1.5 GPa  # required
outputs: [delta_FMQ, log_fO2]
