format_version: 2
name: spinel-refit
base: spinel
description: 'Mg-Fe-Al-Cr-Ti spinel: this program''s own refit of ''spinel'' to measured order and cells'
citation: spinel-refit, which is not a published model but the program's own refit of the cation-ordering and mixing model of {sack1991} and the volume model of {hamecher2012}, to the site occupancies of
  {oneill1992}, {waerenborgh1994}, {harrison1998}, {redfern1999} and {princivalle2012}, other refinements from the American Mineralogist Crystal Structure Database of {downs2003}, olivine–spinel experiments
  of the MELTS calibration set, the bulk moduli of Nestola et al. (2014, Am. Mineral. 99:1248; 2015, doi:10.1180/minmag.2015.079.2.07), and the titanomagnetite solvus of {andersen1988}
parameters:
  H11: {value: -16405.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  H55: {value: 33262.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  H24: {value: 21588.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  H25: {value: 27153.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  HEX: {value: 21152.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  HX: {value: 4951.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  Wt: {value: 2373.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  Wo: {value: 2179.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W11: {value: 18446.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W22: {value: 13873.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W55: {value: -6961.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W13': {value: 55220.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W1'3': {value: 19092.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W14: {value: 82490.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W1'4: {value: 51621.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W15: {value: 38096.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W1'5: {value: 64873.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W15': {value: 33793.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W1'5': {value: 41022.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W23': {value: 43839.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W24: {value: 49960.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W2'4: {value: 44245.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W25': {value: 63901.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W2'5: {value: 56699.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W3'4: {value: 42726.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W3'4m: {value: 43989.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W3'5: {value: 41995.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W3'5': {value: 466.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W45: {value: 29242.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W45': {value: -2115.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  W45'm: {value: 8879.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  V0_spinel: {value: 39.855, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  V0_hercynite: {value: 40.787, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  alpha_hercynite: {value: 2.5517e-05, units: 1/K, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  K_hercynite: {value: 193.9, units: GPa, source: 'Nestola et al. (2015), doi:10.1180/minmag.2015.079.2.07'}
  Kprime_hercynite: {value: 6.0, units: '1', source: 'Nestola et al. (2015), doi:10.1180/minmag.2015.079.2.07'}
  K_chromite: {value: 184.8, units: GPa, source: 'Nestola et al. (2014), Am. Mineral. 99:1248'}
  Kprime_chromite: {value: 6.1, units: '1', source: 'Nestola et al. (2014), Am. Mineral. 99:1248'}
  Kprime_magnetite: {value: 5.2735, units: '1', source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  W_hc_ch: {value: 0.31435, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  W_ch_mt: {value: 1.3305, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  W_sp_ch: {value: 0.56767, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  dW_sp_ch: {value: 0.16192, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  W_mt_hc: {value: 1.1631, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  W_mt_sp: {value: 1.3868, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  W_s0: {value: -0.2218, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  W_s1: {value: 0.27536, units: cm3/mol, source: 'refitted by spinelgrid to measured cells, held to the volumes of Hamecher et al. (2012)'}
  magnetic_dilution: {value: 1.0, units: '1', source: 'a stand-in by spinelgrid, in which the Curie anomaly counts as the cube of X_magnetite'}
  S_s0: {value: 1.861, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  S_s1: {value: 9.462, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  S_s2: {value: -2.26, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_sp_hc: {value: 4977.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_sp_hc: {value: -0.498, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_sp_ch: {value: 475.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_sp_ch: {value: 5.56, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_sp_mt: {value: -5180.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_sp_mt: {value: 5.259, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_sp_uv: {value: -3521.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_sp_uv: {value: 4.794, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_hc_ch: {value: 5127.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_hc_ch: {value: -0.001, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_hc_mt: {value: -1025.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_hc_mt: {value: 1.741, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_hc_uv: {value: -5397.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_hc_uv: {value: 2.249, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_ch_mt: {value: 621.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_ch_mt: {value: 2.245, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_ch_uv: {value: 1362.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_ch_uv: {value: -1.821, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  A_mt_uv: {value: -4997.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  B_mt_uv: {value: 2.084, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  C_mt_uv: {value: -28270.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  D_mt_uv: {value: 19.133, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  H21: {value: -354272.0, units: J/mol, source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
  S21: {value: -38.156, units: J/(mol K), source: 'refitted by spinelgrid to measured order, held to the energies of Sack & Ghiorso (1991)'}
