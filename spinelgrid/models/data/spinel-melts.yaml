format_version: 1
name: spinel-melts
base: spinel
description: The mixing of spinel with the older volume model of MELTS, in which order does not depend on pressure
citation: the cation-ordering and mixing model of {sack1991} and the older volume model of MELTS
# Magnetite's polynomial turns round at 16.6 GPa.
calibrated: {T: [250 K, 1873.15 K], P: [0 GPa, 16 GPa]}
equation_of_state: polynomial
parameters:
  W_uv_mt_mt:
    value: -0.1250
    units: J/bar
    source: &melts MELTS, the model that Hamecher et al. (2012) replaced
  W_uv_uv_mt: {value: 0.1018, units: J/bar, source: *melts}
  V0_spinel: {value: 3.977, units: J/bar, source: *melts}
  v1_spinel: {value: -0.489e-6, units: 1/bar, source: *melts}
  v2_spinel: {value: 0, units: 1/bar2, source: *melts}
  v3_spinel: {value: 21.691e-6, units: 1/K, source: *melts}
  v4_spinel: {value: 50.528e-10, units: 1/K2, source: *melts}
  V0_magnetite: {value: 4.452, units: J/bar, source: *melts}
  v1_magnetite: {value: -0.582e-6, units: 1/bar, source: *melts}
  v2_magnetite: {value: 1.751e-12, units: 1/bar2, source: *melts}
  v3_magnetite: {value: 30.291e-6, units: 1/K, source: *melts}
  v4_magnetite: {value: 138.470e-10, units: 1/K2, source: *melts}
  V0_hercynite: {value: 4.0749984, units: J/bar, source: *melts}
  V0_chromite: {value: 4.4010, units: J/bar, source: *melts}
  V0_ulvospinel: {value: 4.682, units: J/bar, source: *melts}
  W_hc_ch: {value: 0, units: J/bar, source: *melts}
  W_ch_mt: {value: 0, units: J/bar, source: *melts}
  W_sp_ch: {value: 0, units: J/bar, source: *melts}
  dW_sp_ch: {value: 0, units: J/bar, source: *melts}
  W_mt_hc: {value: 0, units: J/bar, source: *melts}
  W_mt_sp: {value: 0, units: J/bar, source: *melts}
  W_s0: {value: 0, units: J/bar, source: *melts}
  W_s1: {value: 0, units: J/bar, source: *melts}
  W_s2: {value: 0, units: J/bar, source: *melts}
