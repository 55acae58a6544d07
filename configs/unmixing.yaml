# The temperatures at which a cooling spinel unmixes, and reaches its spinodal.
calculation: unmixing
axes:
  mg_number: [0.2, 0.5, 0.8]
  cr_number: {start: 0, stop: 1, step: 0.02}
  fe3_number: {start: 0, stop: 1, step: 0.02}
  ti: [0, 0.05]
outputs: [T_unmixing, T_spinodal]
