format_version: 1
name: titanomagnetite-akimoto
kind: subregular
description: Magnetite-ulvospinel with Akimoto's cation distribution; x is Fe2TiO4
citation: the model of {andersen1988} for magnetite-ulvospinel with Akimoto's cation distribution
# oct1 is one of the two octahedral positions; the other always holds Fe2+.
sites: {tet: 1, oct1: 1}
end_members:
  magnetite: {tet: Fe3, oct1: Fe3}
  ulvospinel: {tet: Fe2, oct1: Ti}
parameters:
  W_12:
    value: 15748.03
    units: J/mol
    source: &paper Andersen & Lindsley (1988), Table 4, preferred values
  W_21: {value: 46175.48, units: J/mol, source: *paper}
  WS_21: {value: 23.0765, units: J/(mol K), source: *paper}
