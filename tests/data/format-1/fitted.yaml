format_version: 1
name: fitted
kind: spinel
description: spinel, with its volume refitted to 60 measured cells
calibrated:
  T: [250.0 K, 1873.15 K]
  P: [0.0 GPa, 34.4 GPa]
equation_of_state: vinet
parameters:
  H11: {value: -36400.8, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  H55: {value: 26150.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  H24: {value: 27405.2, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  H25: {value: 33681.2, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  HEX: {value: -15062.4, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  HX: {value: 10041.6, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  Wt: {value: 8368.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  Wo: {value: 8368.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W11: {value: 18828.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W22: {value: 15062.4, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W55: {value: 0.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W13': {value: 47279.2, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W1'3': {value: 24685.6, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W14: {value: 87027.2, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W1'4: {value: 51881.6, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W15: {value: 41840.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W1'5: {value: 60249.6, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W15': {value: 48952.8, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W1'5': {value: 29288.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W23': {value: 40584.8, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W24: {value: 52718.4, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W2'4: {value: 45605.6, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W25': {value: 64015.2, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W2'5: {value: 60249.6, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W3'4: {value: 41840.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W3'4m: {value: 43513.6, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W3'5: {value: 41840.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W3'5': {value: 0.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W45: {value: 25104.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W45': {value: 8368.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  W45'm: {value: 7531.2, units: J/mol, source: 'Sack & Ghiorso (1991), Table 4'}
  H_spinel: {value: -2300313.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  S_spinel: {value: 84.535, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k0_spinel: {value: 235.9, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k1_spinel: {value: -1766.6, units: J/(mol K0.5), source: 'Sack & Ghiorso (1991), Table 6'}
  k2_spinel: {value: -1710400.0, units: J K/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  k3_spinel: {value: 40620000.0, units: J K2/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  H_hercynite: {value: -1947681.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  S_hercynite: {value: 115.362, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k0_hercynite: {value: 235.19, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k1_hercynite: {value: -1437.0, units: J/(mol K0.5), source: 'Sack & Ghiorso (1991), Table 6'}
  k2_hercynite: {value: -4691300.0, units: J K/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  k3_hercynite: {value: 645640000.0, units: J K2/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  H_chromite: {value: -1445490.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  S_chromite: {value: 142.676, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k0_chromite: {value: 236.874, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k1_chromite: {value: -1679.6, units: J/(mol K0.5), source: 'Sack & Ghiorso (1991), Table 6'}
  k2_chromite: {value: 0.0, units: J K/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  k3_chromite: {value: -167650000.0, units: J K2/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  H_ulvospinel: {value: -1488500.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  S_ulvospinel: {value: 185.447, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k0_ulvospinel: {value: 249.63, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k1_ulvospinel: {value: -1817.4, units: J/(mol K0.5), source: 'Sack & Ghiorso (1991), Table 6'}
  k2_ulvospinel: {value: 0.0, units: J K/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  k3_ulvospinel: {value: -54530000.0, units: J K2/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  H_magnetite: {value: -1117403.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  S_magnetite: {value: 146.114, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k0_magnetite: {value: 207.93, units: J/(mol K), source: 'Sack & Ghiorso (1991), Table 6'}
  k1_magnetite: {value: 0.0, units: J/(mol K0.5), source: 'Sack & Ghiorso (1991), Table 6'}
  k2_magnetite: {value: -7243300.0, units: J K/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  k3_magnetite: {value: 664360000.0, units: J K2/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  T_lambda_magnetite: {value: 848.0, units: K, source: 'Sack & Ghiorso (1991), Table 6'}
  l1_magnetite: {value: -0.19502, units: (J/mol)0.5/K, source: 'Sack & Ghiorso (1991), Table 6'}
  l2_magnetite: {value: 0.00061037, units: (J/mol)0.5/K2, source: 'Sack & Ghiorso (1991), Table 6'}
  H_lambda_magnetite: {value: 1565.0, units: J/mol, source: 'Sack & Ghiorso (1991), Table 6'}
  V0_spinel: {value: 39.722, units: cm3/mol, source: 'Hamecher et al. (2012), Table 2'}
  alpha_spinel: {value: 2.4413e-05, units: 1/K, source: 'Hamecher et al. (2012), Table 3'}
  K_spinel: {value: 190.8, units: GPa, source: 'Hamecher et al. (2012), Table 4'}
  Kprime_spinel: {value: 6.77, units: '1', source: 'Hamecher et al. (2012), Table 4'}
  V0_hercynite: {value: 40.871, units: cm3/mol, source: 'Hamecher et al. (2012), Table 2'}
  alpha_hercynite: {value: 2.6431e-05, units: 1/K, source: 'Hamecher et al. (2012), Table 3'}
  K_hercynite: {value: 210.3, units: GPa, source: 'Hamecher et al. (2012), Table 4'}
  Kprime_hercynite: {value: 5.5, units: '1', source: 'Hamecher et al. (2012), Table 4'}
  V0_chromite: {value: 44.243, units: cm3/mol, source: 'Hamecher et al. (2012), Table 2'}
  alpha_chromite: {value: 2.1691e-05, units: 1/K, source: 'Hamecher et al. (2012), Table 3'}
  K_chromite: {value: 203.3, units: GPa, source: 'Hamecher et al. (2012), Table 4'}
  Kprime_chromite: {value: 6.5, units: '1', source: 'Hamecher et al. (2012), Table 4'}
  V0_ulvospinel: {value: 46.873, units: cm3/mol, source: 'Hamecher et al. (2012), Table 2'}
  alpha_ulvospinel: {value: 3.3458e-05, units: 1/K, source: 'Hamecher et al. (2012), Table 3'}
  K_ulvospinel: {value: 181.0, units: GPa, source: 'Hamecher et al. (2012), Table 4'}
  Kprime_ulvospinel: {value: 5.5, units: '1', source: 'Hamecher et al. (2012), Table 4'}
  V0_magnetite: {value: 44.553, units: cm3/mol, source: 'Hamecher et al. (2012), Table 2'}
  alpha_magnetite: {value: 3.3376e-05, units: 1/K, source: 'Hamecher et al. (2012), Table 3'}
  K_magnetite: {value: 181.0, units: GPa, source: 'Hamecher et al. (2012), Table 4'}
  Kprime_magnetite: {value: 5.5, units: '1', source: 'Hamecher et al. (2012), Table 4'}
  W_hc_ch: {value: 0.108, units: cm3/mol, source: 'Hamecher et al. (2012), Table 5'}
  W_ch_mt: {value: 0.7945655927131741, units: cm3/mol, source: fitted to 60 measured cells}
  W_sp_ch: {value: 0.5479832316639878, units: cm3/mol, source: fitted to 60 measured cells}
  dW_sp_ch: {value: 0.26643424646998304, units: cm3/mol, source: fitted to 60 measured cells}
  W_mt_hc: {value: 0.833, units: cm3/mol, source: 'Hamecher et al. (2012), Table 5'}
  W_mt_sp: {value: 1.0851223029306576, units: cm3/mol, source: fitted to 60 measured cells}
  W_s0: {value: -0.6497523382763737, units: cm3/mol, source: fitted to 60 measured cells}
  W_s1: {value: 0.29733785378429567, units: cm3/mol, source: fitted to 60 measured cells}
  W_s2: {value: 1.035, units: cm3/mol, source: 'Hamecher et al. (2012), Table 5'}
covariance:
  parameters: [W_ch_mt, W_sp_ch, dW_sp_ch, W_mt_sp, W_s0, W_s1]
  matrix:
  - [0.006378715431854341, -0.0018371094386407758, 0.000982257231717355, -0.0008864143532911258, -0.000763545878069982, 0.00021920790211619153]
  - [-0.0018371094386407758, 0.001687712660662218, -0.0012873946815273657, 0.0010391623819685412, 0.0015884246463272614, -7.298278429815523e-05]
  - [0.000982257231717355, -0.0012873946815273657, 0.009254693693859527, -0.0022575054982428067, -0.0026481984714938817, 0.0008378709091786202]
  - [-0.0008864143532911258, 0.0010391623819685412, -0.0022575054982428067, 0.005804350438080185, 0.008282719267692197, -0.001096532451591935]
  - [-0.000763545878069982, 0.0015884246463272614, -0.0026481984714938817, 0.008282719267692197, 0.012625565840464172, -0.0017471480558102711]
  - [0.00021920790211619153, -7.298278429815523e-05, 0.0008378709091786202, -0.001096532451591935, -0.0017471480558102711, 0.0007734104941278907]
