# Constants of the thermometers, each with its unit and source.
olivine_spinel:
  H_forsterite: {value: -2174420, units: J/mol, source: &berman Berman (1988)}
  S_forsterite: {value: 94.010, units: J/(mol K), source: *berman}
  k0_forsterite: {value: 238.64, units: J/(mol K), source: *berman}
  k1_forsterite: {value: -2001.3, units: J/(mol K0.5), source: *berman}
  k2_forsterite: {value: 0, units: J K/mol, source: *berman}
  k3_forsterite: {value: -11.624e7, units: J K2/mol, source: *berman}
  H_fayalite: {value: -1479360, units: J/mol, source: *berman}
  S_fayalite: {value: 150.930, units: J/(mol K), source: *berman}
  k0_fayalite: {value: 248.93, units: J/(mol K), source: *berman}
  k1_fayalite: {value: -1923.9, units: J/(mol K0.5), source: *berman}
  k2_fayalite: {value: 0, units: J K/mol, source: *berman}
  k3_fayalite: {value: -13.910e7, units: J K2/mol, source: *berman}
  W_olivine: {value: 10150, units: J/mol, source: &sg "Sack & Ghiorso (1991), Eqs. 18 to 21"}
  H21: {value: -369866, units: J/mol, source: *sg}
  S21: {value: -41.00, units: J/(mol K), source: *sg}
  linear_in_X2: {value: -523, units: J/mol, source: *sg}
two_oxide:
  H_exchange: {value: 29435.3, units: J/mol, source: &al "Andersen & Lindsley (1988), Table 4"}
  S_exchange: {value: 4.51235, units: J/(mol K), source: *al}
# Frost (1991): log fO2 (bar) = A/T + B + C (P - 1)/T, with T in K and P in bar.
# Each row is the range in degC at 1 bar, then A, B and C. FMQ and QIF change rows with quartz.
buffers:
  MH:
    - [300, 573, -25497.5, 14.330, 0.019]
    - [573, 682, -26452.6, 15.455, 0.019]
    - [682, 1100, -25700.6, 14.558, 0.019]
  NNO:
    - [600, 1200, -24930, 9.36, 0.046]
  FMQ:
    - [400, 573, -26455.3, 10.344, 0.092]
    - [573, 1200, -25096.3, 8.735, 0.110]
  QIF:
    - [150, 573, -29435.7, 7.391, 0.044]
    - [573, 1200, -29520.8, 7.492, 0.050]
