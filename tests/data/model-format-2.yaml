format_version: 2
name: format-two
kind: spinel
description: a refit of order
calibrated:
  T: [250.0 K, 1873.15 K]
  P: [0.0 GPa, 34.4 GPa]
equation_of_state: vinet
parameters:
  H11: {value: -16395.0, units: J/mol, source: a fixture}
  H55: {value: 33273.0, units: J/mol, source: a fixture}
  H24: {value: 21573.0, units: J/mol, source: a fixture}
  H25: {value: 27145.0, units: J/mol, source: a fixture}
  HEX: {value: 21141.0, units: J/mol, source: a fixture}
  HX: {value: 4955.0, units: J/mol, source: a fixture}
  Wt: {value: 2370.0, units: J/mol, source: a fixture}
  Wo: {value: 2163.0, units: J/mol, source: a fixture}
  W11: {value: 18460.0, units: J/mol, source: a fixture}
  W22: {value: 13855.0, units: J/mol, source: a fixture}
  W55: {value: -6964.0, units: J/mol, source: a fixture}
  W13': {value: 55260.0, units: J/mol, source: a fixture}
  W1'3': {value: 19075.0, units: J/mol, source: a fixture}
  W14: {value: 82496.0, units: J/mol, source: a fixture}
  W1'4: {value: 51624.0, units: J/mol, source: a fixture}
  W15: {value: 38090.0, units: J/mol, source: a fixture}
  W1'5: {value: 64876.0, units: J/mol, source: a fixture}
  W15': {value: 33803.0, units: J/mol, source: a fixture}
  W1'5': {value: 41021.0, units: J/mol, source: a fixture}
  W23': {value: 43850.0, units: J/mol, source: a fixture}
  W24: {value: 49951.0, units: J/mol, source: a fixture}
  W2'4: {value: 44238.0, units: J/mol, source: a fixture}
  W25': {value: 63888.0, units: J/mol, source: a fixture}
  W2'5: {value: 56696.0, units: J/mol, source: a fixture}
  W3'4: {value: 42725.0, units: J/mol, source: a fixture}
  W3'4m: {value: 43997.0, units: J/mol, source: a fixture}
  W3'5: {value: 41997.0, units: J/mol, source: a fixture}
  W3'5': {value: 468.0, units: J/mol, source: a fixture}
  W45: {value: 29243.0, units: J/mol, source: a fixture}
  W45': {value: -2122.0, units: J/mol, source: a fixture}
  W45'm: {value: 8877.0, units: J/mol, source: a fixture}
  H_spinel: {value: -2300313.0, units: J/mol, source: a fixture}
  S_spinel: {value: 84.535, units: J/(mol K), source: a fixture}
  k0_spinel: {value: 235.9, units: J/(mol K), source: a fixture}
  k1_spinel: {value: -1766.6, units: J/(mol K0.5), source: a fixture}
  k2_spinel: {value: -1710400.0, units: J K/mol, source: a fixture}
  k3_spinel: {value: 40620000.0, units: J K2/mol, source: a fixture}
  H_hercynite: {value: -1947681.0, units: J/mol, source: a fixture}
  S_hercynite: {value: 115.362, units: J/(mol K), source: a fixture}
  k0_hercynite: {value: 235.19, units: J/(mol K), source: a fixture}
  k1_hercynite: {value: -1437.0, units: J/(mol K0.5), source: a fixture}
  k2_hercynite: {value: -4691300.0, units: J K/mol, source: a fixture}
  k3_hercynite: {value: 645640000.0, units: J K2/mol, source: a fixture}
  H_chromite: {value: -1445490.0, units: J/mol, source: a fixture}
  S_chromite: {value: 142.676, units: J/(mol K), source: a fixture}
  k0_chromite: {value: 236.874, units: J/(mol K), source: a fixture}
  k1_chromite: {value: -1679.6, units: J/(mol K0.5), source: a fixture}
  k2_chromite: {value: 0.0, units: J K/mol, source: a fixture}
  k3_chromite: {value: -167650000.0, units: J K2/mol, source: a fixture}
  H_ulvospinel: {value: -1488500.0, units: J/mol, source: a fixture}
  S_ulvospinel: {value: 185.447, units: J/(mol K), source: a fixture}
  k0_ulvospinel: {value: 249.63, units: J/(mol K), source: a fixture}
  k1_ulvospinel: {value: -1817.4, units: J/(mol K0.5), source: a fixture}
  k2_ulvospinel: {value: 0.0, units: J K/mol, source: a fixture}
  k3_ulvospinel: {value: -54530000.0, units: J K2/mol, source: a fixture}
  H_magnetite: {value: -1117403.0, units: J/mol, source: a fixture}
  S_magnetite: {value: 146.114, units: J/(mol K), source: a fixture}
  k0_magnetite: {value: 207.93, units: J/(mol K), source: a fixture}
  k1_magnetite: {value: 0.0, units: J/(mol K0.5), source: a fixture}
  k2_magnetite: {value: -7243300.0, units: J K/mol, source: a fixture}
  k3_magnetite: {value: 664360000.0, units: J K2/mol, source: a fixture}
  T_lambda_magnetite: {value: 848.0, units: K, source: a fixture}
  l1_magnetite: {value: -0.19502, units: (J/mol)0.5/K, source: a fixture}
  l2_magnetite: {value: 0.00061037, units: (J/mol)0.5/K2, source: a fixture}
  H_lambda_magnetite: {value: 1565.0, units: J/mol, source: a fixture}
  V0_spinel: {value: 39.855, units: cm3/mol, source: a fixture}
  alpha_spinel: {value: 2.4413e-05, units: 1/K, source: a fixture}
  K_spinel: {value: 190.8, units: GPa, source: a fixture}
  Kprime_spinel: {value: 6.77, units: '1', source: a fixture}
  V0_hercynite: {value: 40.789, units: cm3/mol, source: a fixture}
  alpha_hercynite: {value: 2.545e-05, units: 1/K, source: a fixture}
  K_hercynite: {value: 193.9, units: GPa, source: a fixture}
  Kprime_hercynite: {value: 6.0, units: '1', source: a fixture}
  V0_chromite: {value: 44.243, units: cm3/mol, source: a fixture}
  alpha_chromite: {value: 2.1691e-05, units: 1/K, source: a fixture}
  K_chromite: {value: 184.8, units: GPa, source: a fixture}
  Kprime_chromite: {value: 6.1, units: '1', source: a fixture}
  V0_ulvospinel: {value: 46.873, units: cm3/mol, source: a fixture}
  alpha_ulvospinel: {value: 3.3458e-05, units: 1/K, source: a fixture}
  K_ulvospinel: {value: 181.0, units: GPa, source: a fixture}
  Kprime_ulvospinel: {value: 5.5, units: '1', source: a fixture}
  V0_magnetite: {value: 44.553, units: cm3/mol, source: a fixture}
  alpha_magnetite: {value: 3.3376e-05, units: 1/K, source: a fixture}
  K_magnetite: {value: 181.0, units: GPa, source: a fixture}
  Kprime_magnetite: {value: 3.8705, units: '1', source: a fixture}
  W_hc_ch: {value: 0.31986, units: cm3/mol, source: a fixture}
  W_ch_mt: {value: 1.4734, units: cm3/mol, source: a fixture}
  W_sp_ch: {value: 0.57444, units: cm3/mol, source: a fixture}
  dW_sp_ch: {value: 0.15567, units: cm3/mol, source: a fixture}
  W_mt_hc: {value: 1.1603, units: cm3/mol, source: a fixture}
  W_mt_sp: {value: 1.387, units: cm3/mol, source: a fixture}
  W_s0: {value: -0.22379, units: cm3/mol, source: a fixture}
  W_s1: {value: 0.27565, units: cm3/mol, source: a fixture}
  W_s2: {value: 1.035, units: cm3/mol, source: a fixture}
  magnetic_dilution: {value: 1.0, units: '1', source: a fixture}
  S_s0: {value: 1.859, units: J/(mol K), source: a fixture}
  S_s1: {value: 9.463, units: J/(mol K), source: a fixture}
  S_s2: {value: -2.254, units: J/(mol K), source: a fixture}
  A_sp_hc: {value: 4979.0, units: J/mol, source: a fixture}
  B_sp_hc: {value: -0.498, units: J/(mol K), source: a fixture}
  A_sp_ch: {value: 483.0, units: J/mol, source: a fixture}
  B_sp_ch: {value: 5.549, units: J/(mol K), source: a fixture}
  A_sp_mt: {value: -5190.0, units: J/mol, source: a fixture}
  B_sp_mt: {value: 5.26, units: J/(mol K), source: a fixture}
  A_sp_uv: {value: -3527.0, units: J/mol, source: a fixture}
  B_sp_uv: {value: 4.795, units: J/(mol K), source: a fixture}
  A_hc_ch: {value: 5152.0, units: J/mol, source: a fixture}
  B_hc_ch: {value: -0.014, units: J/(mol K), source: a fixture}
  A_hc_mt: {value: -1026.0, units: J/mol, source: a fixture}
  B_hc_mt: {value: 1.743, units: J/(mol K), source: a fixture}
  A_hc_uv: {value: -5396.0, units: J/mol, source: a fixture}
  B_hc_uv: {value: 2.248, units: J/(mol K), source: a fixture}
  A_ch_mt: {value: 625.0, units: J/mol, source: a fixture}
  B_ch_mt: {value: 2.241, units: J/(mol K), source: a fixture}
  A_ch_uv: {value: 1368.0, units: J/mol, source: a fixture}
  B_ch_uv: {value: -1.825, units: J/(mol K), source: a fixture}
  A_mt_uv: {value: -5005.0, units: J/mol, source: a fixture}
  B_mt_uv: {value: 2.095, units: J/(mol K), source: a fixture}
  C_mt_uv: {value: -28271.0, units: J/mol, source: a fixture}
  D_mt_uv: {value: 19.133, units: J/(mol K), source: a fixture}
  H21: {value: -354274.0, units: J/mol, source: a fixture}
  S21: {value: -38.152, units: J/(mol K), source: a fixture}
