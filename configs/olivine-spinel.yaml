# The olivine-spinel thermometer as a table. Pairs with no solution are NaN, with flag 8.
calculation: olivine-spinel
axes:
  Fo: {start: 0.84, stop: 0.94, step: 0.01}
  mg_number: {start: 0.3, stop: 0.85, step: 0.01}
  cr_number: {start: 0.1, stop: 0.9, step: 0.02}
  fe3_number: [0, 0.025, 0.05, 0.1]
outputs: [T, ln_Kd]
