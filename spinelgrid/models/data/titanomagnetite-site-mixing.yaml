format_version: 1
name: titanomagnetite-site-mixing
kind: andersen-lindsley
description: Magnetite-ulvospinel with equilibrium Fe2+-Fe3+ order; x is Fe2TiO4
citation: the model of {andersen1988} for magnetite-ulvospinel with equilibrium Fe2+-Fe3+ order
sites: {tet: 1, oct: 2}
end_members:
  magnetite: {tet: Fe2, oct: Fe3}  # in normal order
  ulvospinel: {tet: Fe2, oct: {Fe2: 0.5, Ti: 0.5}}
  inverse: {tet: Fe3, oct: {Fe2: 0.5, Fe3: 0.5}}
parameters:
  H_11:  # inversion
    value: -20232.2
    units: J/mol
    source: &paper Andersen & Lindsley (1988), Table 4, preferred values
  S_11: {value: -10.9464, units: J/(mol K), source: *paper}
  W_11: {value: 0, units: J/mol, source: *paper}
  W_12: {value: 862.2861, units: J/mol, source: *paper}
  WS_12: {value: -23.53941, units: J/(mol K), source: *paper}
  W_21: {value: 49076.5, units: J/mol, source: *paper}
  WS_21: {value: 31.67319, units: J/(mol K), source: *paper}
  W_Fe: {value: 13904.7, units: J/mol, source: *paper}
  WS_Fe: {value: 25.3196, units: J/(mol K), source: *paper}
