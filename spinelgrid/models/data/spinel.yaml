format_version: 1
name: spinel
kind: spinel
description: Mg-Fe-Al-Cr-Ti spinel, with Sack & Ghiorso's (1991) ordering and Hamecher et al.'s (2012) volume
citation: the cation-ordering and mixing model of {sack1991} and the volume model of {hamecher2012}
calibrated: {T: [250 K, 1873.15 K], P: [0 GPa, 34.4 GPa]}
equation_of_state: vinet
parameters:
  # Mixing and ordering, in the kcal in which they were calibrated; the printed kJ are rounded.
  # 1 FeAl2O4, 2 MgAl2O4, 3 FeCr2O4, 4 Fe2TiO4, 5 Fe3O4. A prime means normal order, none inverse.
  # In a join that starts from 2 or ends in m, both ends are the Mg analogues.
  H11:
    value: -8.7
    units: kcal/mol
    source: &sg4 Sack & Ghiorso (1991), Table 4
  H55: {value: 6.25, units: kcal/mol, source: *sg4}
  H24: {value: 6.55, units: kcal/mol, source: *sg4}
  H25: {value: 8.05, units: kcal/mol, source: *sg4}
  HEX: {value: -3.6, units: kcal/mol, source: *sg4}
  HX: {value: 2.4, units: kcal/mol, source: *sg4}
  Wt: {value: 2.0, units: kcal/mol, source: *sg4}
  Wo: {value: 2.0, units: kcal/mol, source: *sg4}
  W11: {value: 4.5, units: kcal/mol, source: *sg4}
  W22: {value: 3.6, units: kcal/mol, source: *sg4}
  W55: {value: 0, units: kcal/mol, source: *sg4}
  W13': {value: 11.3, units: kcal/mol, source: *sg4}
  W1'3': {value: 5.9, units: kcal/mol, source: *sg4}
  W14: {value: 20.8, units: kcal/mol, source: *sg4}
  W1'4: {value: 12.4, units: kcal/mol, source: *sg4}
  W15: {value: 10.0, units: kcal/mol, source: *sg4}
  W1'5: {value: 14.4, units: kcal/mol, source: *sg4}
  W15': {value: 11.7, units: kcal/mol, source: *sg4}
  W1'5': {value: 7.0, units: kcal/mol, source: *sg4}
  W23': {value: 9.7, units: kcal/mol, source: *sg4}
  W24: {value: 12.6, units: kcal/mol, source: *sg4}
  W2'4: {value: 10.9, units: kcal/mol, source: *sg4}
  W25': {value: 15.3, units: kcal/mol, source: *sg4}
  W2'5: {value: 14.4, units: kcal/mol, source: *sg4}
  W3'4: {value: 10.0, units: kcal/mol, source: *sg4}
  W3'4m: {value: 10.4, units: kcal/mol, source: *sg4}
  W3'5: {value: 10.0, units: kcal/mol, source: *sg4}
  W3'5': {value: 0, units: kcal/mol, source: *sg4}
  W45: {value: 6.0, units: kcal/mol, source: *sg4}
  W45': {value: 2.0, units: kcal/mol, source: *sg4}
  W45'm: {value: 1.8, units: kcal/mol, source: *sg4}

  # End members at 1 bar.
  H_spinel:
    value: -2300313
    units: J/mol
    source: &sg6 Sack & Ghiorso (1991), Table 6
  S_spinel: {value: 84.535, units: J/(mol K), source: *sg6}
  k0_spinel: {value: 235.90, units: J/(mol K), source: *sg6}
  k1_spinel: {value: -1766.6, units: J/(mol K0.5), source: *sg6}
  k2_spinel: {value: -17.104e5, units: J K/mol, source: *sg6}
  k3_spinel: {value: 4.062e7, units: J K2/mol, source: *sg6}
  H_hercynite: {value: -1947681, units: J/mol, source: *sg6}
  S_hercynite: {value: 115.362, units: J/(mol K), source: *sg6}
  k0_hercynite: {value: 235.190, units: J/(mol K), source: *sg6}
  k1_hercynite: {value: -1437.0, units: J/(mol K0.5), source: *sg6}
  k2_hercynite: {value: -46.913e5, units: J K/mol, source: *sg6}
  k3_hercynite: {value: 64.564e7, units: J K2/mol, source: *sg6}
  H_chromite: {value: -1445490, units: J/mol, source: *sg6}
  S_chromite: {value: 142.676, units: J/(mol K), source: *sg6}
  k0_chromite: {value: 236.874, units: J/(mol K), source: *sg6}
  k1_chromite: {value: -1679.6, units: J/(mol K0.5), source: *sg6}
  k2_chromite: {value: 0, units: J K/mol, source: *sg6}
  k3_chromite: {value: -16.765e7, units: J K2/mol, source: *sg6}
  H_ulvospinel: {value: -1488500, units: J/mol, source: *sg6}
  S_ulvospinel: {value: 185.447, units: J/(mol K), source: *sg6}
  k0_ulvospinel: {value: 249.63, units: J/(mol K), source: *sg6}
  k1_ulvospinel: {value: -1817.4, units: J/(mol K0.5), source: *sg6}
  k2_ulvospinel: {value: 0, units: J K/mol, source: *sg6}
  k3_ulvospinel: {value: -5.453e7, units: J K2/mol, source: *sg6}
  H_magnetite: {value: -1117403, units: J/mol, source: *sg6}
  S_magnetite: {value: 146.114, units: J/(mol K), source: *sg6}
  k0_magnetite: {value: 207.93, units: J/(mol K), source: *sg6}
  k1_magnetite: {value: 0, units: J/(mol K0.5), source: *sg6}
  k2_magnetite: {value: -72.433e5, units: J K/mol, source: *sg6}
  k3_magnetite: {value: 66.436e7, units: J K2/mol, source: *sg6}
  T_lambda_magnetite: {value: 848, units: K, source: *sg6}
  l1_magnetite: {value: -0.19502, units: (J/mol)0.5/K, source: *sg6}
  l2_magnetite: {value: 6.1037e-4, units: (J/mol)0.5/K2, source: *sg6}
  H_lambda_magnetite: {value: 1565, units: J/mol, source: *sg6}

  # End-member volumes.
  V0_spinel:
    value: 3.9722
    units: J/bar
    source: &h2 Hamecher et al. (2012), Table 2
  alpha_spinel:
    value: 2.4413e-5
    units: 1/K
    source: &h3 Hamecher et al. (2012), Table 3
  K_spinel:
    value: 190.8
    units: GPa
    source: &h4 Hamecher et al. (2012), Table 4
  Kprime_spinel: {value: 6.77, units: 1, source: *h4}
  V0_hercynite: {value: 4.0871, units: J/bar, source: *h2}
  alpha_hercynite: {value: 2.6431e-5, units: 1/K, source: *h3}
  K_hercynite: {value: 210.3, units: GPa, source: *h4}
  Kprime_hercynite: {value: 5.5, units: 1, source: *h4}
  V0_chromite: {value: 4.4243, units: J/bar, source: *h2}
  alpha_chromite: {value: 2.1691e-5, units: 1/K, source: *h3}
  K_chromite: {value: 203.3, units: GPa, source: *h4}
  Kprime_chromite: {value: 6.5, units: 1, source: *h4}
  V0_ulvospinel: {value: 4.6873, units: J/bar, source: *h2}
  alpha_ulvospinel: {value: 3.3458e-5, units: 1/K, source: *h3}
  K_ulvospinel: {value: 181, units: GPa, source: *h4}
  Kprime_ulvospinel: {value: 5.5, units: 1, source: *h4}
  V0_magnetite: {value: 4.4553, units: J/bar, source: *h2}
  alpha_magnetite: {value: 3.3376e-5, units: 1/K, source: *h3}
  K_magnetite: {value: 181, units: GPa, source: *h4}
  Kprime_magnetite: {value: 5.5, units: 1, source: *h4}

  # Excess volume.
  W_hc_ch:
    value: 0.0108
    units: J/bar
    source: &h5 Hamecher et al. (2012), Table 5
  W_ch_mt: {value: 0.0715, units: J/bar, source: *h5}
  W_sp_ch: {value: 0.0578, units: J/bar, source: *h5}
  dW_sp_ch: {value: 0.0489, units: J/bar, source: *h5}
  W_mt_hc: {value: 0.0833, units: J/bar, source: *h5}
  W_mt_sp: {value: 0.1020, units: J/bar, source: *h5}
  W_s0: {value: -0.0692, units: J/bar, source: *h5}
  W_s1: {value: 0.0264, units: J/bar, source: *h5}
  W_s2: {value: 0.1035, units: J/bar, source: *h5}
