format_version: 1
name: cummingtonite-two-site
kind: symmetric
description: Cummingtonite-grunerite, with Fe-Mg order between M4 and the rest; x is Fe/(Fe + Mg)
citation: the model of {holland1996} for cummingtonite-grunerite, with Fe-Mg order between M4 and the rest
sites: {M123: 5, M4: 2}
end_members:
  cummingtonite: {M123: Mg, M4: Mg}
  grunerite: {M123: Fe2, M4: Fe2}
  d: {M123: Mg, M4: Fe2}
parameters:
  H_d:  # 5 c + 2 g = 7 d takes -145.7 kJ
    value: -20.8142857142857
    units: kJ/mol
    source: &paper Holland & Powell (1996), section on cummingtonite
  W_cummingtonite_grunerite: {value: 37.0, units: kJ/mol, source: *paper}
  W_cummingtonite_d: {value: 6.7, units: kJ/mol, source: *paper}
  W_grunerite_d: {value: 22.5, units: kJ/mol, source: *paper}
