# Temperature and oxygen fugacity of any magnetite-ilmenite pair, after Andersen & Lindsley (1988).
calculation: two-oxide
axes:
  X_usp: {start: 0.05, stop: 0.9, num: 171}
  X_ilm: {start: 0.7, stop: 0.99, num: 146}
outputs: [T, log_fO2, delta_FMQ]
