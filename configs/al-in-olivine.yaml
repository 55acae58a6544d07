# Temperature from Al in olivine beside Cr-spinel, after Coogan et al. (2014).
calculation: al-in-olivine
axes:
  k_Al: {start: 0.0005, stop: 0.004, num: 141}  # wt% Al2O3 in olivine over that in spinel
  cr_number: {start: 0, stop: 0.69, num: 70}
outputs: [T]
