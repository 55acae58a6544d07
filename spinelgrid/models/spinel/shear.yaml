# An estimate of spinel's shear modulus, G = G0 + G_P P + G_T (T - T0). It is no part of any model file.
# The slopes from Stixrude & Lithgow-Bertelloni are straight lines through their finite-strain curves.
T0: {value: 300, units: K, source: &slb "Stixrude & Lithgow-Bertelloni (2024), as in BurnMan 3.0.0"}
G0_spinel: {value: 109.0, units: GPa, source: *slb}
G_P_spinel: {value: 0.57, units: "1", source: *slb}
G_T_spinel: {value: -0.0122, units: GPa/K, source: *slb}
G0_hercynite: {value: 84.5, units: GPa, source: *slb}
G_P_hercynite: {value: 0.61, units: "1", source: *slb}
G_T_hercynite: {value: -0.0129, units: GPa/K, source: *slb}
G0_magnesiochromite: {value: 90.3, units: GPa, source: *slb}
G_P_magnesiochromite: {value: 0.58, units: "1", source: *slb}
G_T_magnesiochromite: {value: -0.0138, units: GPa/K, source: *slb}
G0_magnesioferrite: {value: 80.1, units: GPa, source: &antao Antao et al. (2007)}
G_P_magnesioferrite: {value: 0.05, units: "1", source: assumed equal to magnetite's}
G_T_magnesioferrite: {value: -0.012, units: GPa/K, source: *antao}
G0_magnetite: {value: 60.3, units: GPa, source: *slb}
G_P_magnetite: {value: 0.05, units: "1", source: *slb}
G_T_magnetite: {value: -0.0047, units: GPa/K, source: *slb}
# Above any of these, the estimate is beyond its data.
highest_ti: {value: 0.05, units: "1", source: no value was found for any Ti spinel}
highest_P: {value: 10, units: GPa, source: &lines the range in which the lines follow the curves}
highest_T: {value: 1873.15, units: K, source: *lines}
highest_cr_number: {value: 0.5, units: "1", source: no measurement confirms any chromite}
# Above this there is no estimate: for Mg2TiO4 it would be 109 GPa, where first principles give 72.
possible_ti: {value: 0.1, units: "1", source: AFLOW and the Materials Project}
