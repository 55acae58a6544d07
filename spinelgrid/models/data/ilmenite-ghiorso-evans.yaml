format_version: 1
name: ilmenite-ghiorso-evans
kind: rhombohedral
description: Hematite, ilmenite, geikielite, pyrophanite and corundum, with order between the layers; x is FeTiO3
citation: the model of {ghiorso2008} for hematite, ilmenite, geikielite, pyrophanite and corundum, with order between the layers
# With h hematite, c corundum, and x and s the amount and order parameter of each titanate,
#   H = W_hematite_corundum h c
#     + sum of [W_hematite_titanate + W_hematite_skew (h - x)] x h
#     + sum of [W_corundum_titanate + W_corundum_skew (x - c)] x c
#     + sum of (A + W_order_quartic s^2) (x^2 - s^2)
#     + sum over pairs of [W_a_b (x_a x_b + s_a s_b) + W_a_b_opposed (x_a x_b - s_a s_b)] / 2
#   A = W_order + (W_hematite_skew / 2 + W_order_hematite / 4) h - W_corundum_skew c / 2
# Each W gains (P - 1 bar) WV. The values were not checked against the article.
parameters:
  W_hematite_titanate:
    value: 22535.6
    units: J/mol
    source: &paper Ghiorso & Evans (2008), as in MELTS
  WV_hematite_titanate: {value: -0.11764, units: J/bar, source: *paper}
  W_hematite_skew: {value: -5626.63, units: J/mol, source: *paper}
  WV_hematite_skew: {value: 0.013701, units: J/bar, source: *paper}
  W_corundum_titanate: {value: 22535.6, units: J/mol, source: *paper}
  WV_corundum_skew: {value: 0.013701, units: J/bar, source: *paper}
  W_hematite_corundum: {value: 69000, units: J/mol, source: *paper}
  W_order: {value: 17477, units: J/mol, source: *paper}
  WV_order: {value: 0.010758, units: J/bar, source: *paper}
  W_order_hematite: {value: -833.14, units: J/mol, source: *paper}
  W_order_quartic: {value: 3189, units: J/mol, source: *paper}
  WV_order_quartic: {value: 0.035089, units: J/bar, source: *paper}
  W_ilmenite_geikielite: {value: 2600, units: J/mol, source: *paper}
  W_ilmenite_geikielite_opposed: {value: 88099.9, units: J/mol, source: *paper}
  W_ilmenite_pyrophanite: {value: 2200, units: J/mol, source: *paper}
  W_ilmenite_pyrophanite_opposed: {value: 30244, units: J/mol, source: *paper}
  W_geikielite_pyrophanite: {value: 2600, units: J/mol, source: *paper}
  W_geikielite_pyrophanite_opposed: {value: 2600, units: J/mol, source: *paper}
  # The share of the entropy of a random mixture that is lost.
  short_range_order: {value: 0.0730205, units: 1, source: *paper}
