format_version: 1
name: cummingtonite
kind: symmetric
description: Cummingtonite-grunerite, with Fe-Mg order on M13, M2 and M4; x is Fe/(Fe + Mg)
citation: the model of {holland1996} for cummingtonite-grunerite, with Fe-Mg order on M13, M2 and M4
sites: {M13: 3, M2: 2, M4: 2}
end_members:
  cummingtonite: {M13: Mg, M2: Mg, M4: Mg}
  grunerite: {M13: Fe2, M2: Fe2, M4: Fe2}
  a: {M13: Mg, M2: Fe2, M4: Fe2}
  b: {M13: Fe2, M2: Mg, M4: Fe2}
parameters:
  H_a:  # 3 c + 4 g = 7 a takes -63.5 kJ
    value: -9.0714285714286
    units: kJ/mol
    source: &paper Holland & Powell (1996), Eqs. 11 to 14
  H_b: {value: -11.1142857142857, units: kJ/mol, source: *paper}  # 2 c + 5 g = 7 b: -77.8 kJ
  W_cummingtonite_grunerite: {value: 39.8, units: kJ/mol, source: *paper}
  W_cummingtonite_a: {value: 19.2, units: kJ/mol, source: *paper}
  W_cummingtonite_b: {value: 26.1, units: kJ/mol, source: *paper}
  W_grunerite_a: {value: 13.5, units: kJ/mol, source: *paper}
  W_grunerite_b: {value: 9, units: kJ/mol, source: *paper}
  W_a_b: {value: 22.5, units: kJ/mol, source: *paper}
