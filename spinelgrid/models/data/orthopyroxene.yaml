format_version: 1
name: orthopyroxene
kind: symmetric
description: Enstatite-ferrosilite, with Fe-Mg order on M1 and M2; x is Fe/(Fe + Mg)
citation: the model of {holland1996} for enstatite-ferrosilite, with Fe-Mg order on M1 and M2
sites: {M1: 1, M2: 1}
end_members:
  enstatite: {M1: Mg, M2: Mg}
  ferrosilite: {M1: Fe2, M2: Fe2}
  fm: {M1: Mg, M2: Fe2}
parameters:
  H_fm:  # en + fs = 2 fm takes -13.9 kJ
    value: -6.95
    units: kJ/mol
    source: &paper Holland & Powell (1996), section on orthopyroxene
  W_enstatite_ferrosilite: {value: 6.8, units: kJ/mol, source: *paper}
  W_enstatite_fm: {value: 4.5, units: kJ/mol, source: *paper}
  W_ferrosilite_fm: {value: 4.5, units: kJ/mol, source: *paper}
