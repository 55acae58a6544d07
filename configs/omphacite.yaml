# Another model on the same engine: order and mixing in diopside-jadeite.
model: omphacite
axes:
  x: {start: 0, stop: 1, step: 0.01}
  T: {start: 300, stop: 1000, step: 5, units: degC}
outputs: [q1, gibbs_mixing, activity_jadeite, inside_spinodal]
