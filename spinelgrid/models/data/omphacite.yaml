format_version: 1
name: omphacite
kind: symmetric
description: Diopside-jadeite, with convergent Mg-Al order; x is jadeite
citation: the model of {holland1996} for diopside-jadeite, with convergent Mg-Al order
# Ca and Na on the M2 sites follow Mg and Al.
sites: {M1a: 1, M1b: 1}
end_members:
  diopside: {M1a: Mg, M1b: Mg}
  jadeite: {M1a: Al, M1b: Al}
  omphacite: {M1a: Al, M1b: Mg}
parameters:
  H_omphacite:  # d + j = 2 o takes -6.0 kJ
    value: -3.0
    units: kJ/mol
    source: &paper Holland & Powell (1996), section on omphacite
  W_diopside_jadeite: {value: 26, units: kJ/mol, source: *paper}
  W_diopside_omphacite: {value: 16, units: kJ/mol, source: *paper}
  W_jadeite_omphacite: {value: 16, units: kJ/mol, source: *paper}
