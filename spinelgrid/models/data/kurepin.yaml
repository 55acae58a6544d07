format_version: 1
name: kurepin
kind: kurepin
description: Magnetite-chromite after Kurepin (2005); x is Cr/(Cr + Fe3+)
citation: the model of {kurepin2005} for magnetite-chromite
sites: {tet: 1, oct: 2}
end_members:
  magnetite: {tet: Fe2, oct: Fe3}  # in normal order
  chromite: {tet: Fe2, oct: Cr}
  inverse: {tet: Fe3, oct: {Fe2: 0.5, Fe3: 0.5}}
parameters:
  H_13:  # inversion. 1 is Fe2+, 3 Fe3+ and 4 Cr
    value: -23000
    units: J/mol
    source: &paper Kurepin (2005), Eq. 14 and its calibration
  S_13: {value: -13.4, units: J/(mol K), source: *paper}
  W_13: {value: 0, units: J/mol, source: *paper}
  W_14: {value: 36000, units: J/mol, source: *paper}
  W_34: {value: 0, units: J/mol, source: *paper}
