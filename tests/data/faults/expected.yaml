# Row by row; .nan is a row that stays in the result with a note and no numbers.
01-cations-beside-ratios.csv:
  mg_number: [0.4511, 0.5708]
  cr_number: [0.6330, 0.5214]
  fe3_number: [0.1340, 0.1368]
  ti: [0.0149, 0.0105]
02-mol-percent.csv:
  mg_number: [0.5498, 0.5497]
  cr_number: [0.4000, 0.4001]
  fe3_number: [0.1551, 0.1418]
  ti: [0.0336, 0.0279]
03a-sample-on-own-row.csv:
  Fo: [0.9050, 0.8400]
  mg_number: [0.6600, 0.4999]
  cr_number: [0.4200, 0.5501]
03b-sample-type-column.csv:
  Fo: [0.9000, 0.8600]
  mg_number: [0.6999, 0.5199]
  cr_number: [0.3000, 0.5799]
04-haematite-named.csv:
  mg_number: [0.0520, .nan]
  cr_number: [0.0311, .nan]
  fe3_number: [0.9139, .nan]
  ti: [0.2793, .nan]
04b-haematite-variety.csv:
  mg_number: [0.0600, .nan, .nan]
  cr_number: [0.0304, .nan, .nan]
  fe3_number: [0.9466, .nan, .nan]
  ti: [0.3601, .nan, .nan]
05-named-row-no-numbers.csv:
  mg_number: [0.6366, .nan, 0.4111]
  cr_number: [0.5729, .nan, 0.4154]
  fe3_number: [0.1375, .nan, 0.1538]
  ti: [0.0335, .nan, 0.0255]
06-valence-in-label.cif:
  mg_number: [0.7000]
  fe3_number: [1.0000]
  tet_Mg: [0.1000]
  tet_Fe3: [0.8500]
  oct_Fe3: [0.5750]
07a-conditions-in-linked-blocks.cif:
  T [K]: [873.00, 1273.00]
  P [GPa]: [1.5000, 3.2000]
  tet_Mg: [0.8000, 0.7200]
07b-conditions-in-global-block.cif:
  T [K]: [1073.00]
  P [GPa]: [2.6000]
  tet_Mg: [0.7600]
08-ti-in-ppm.csv:
  mg_number: [0.4863, 0.7796]
  cr_number: [0.6985, 0.2693]
  fe3_number: [0.0640, 0.1206]
  ti: [0.0270, 0.0205]
09-phosphorus-limit.csv:
  mg_number: [0.5758, 0.7414]
  cr_number: [0.3628, 0.1961]
  fe3_number: [0.0651, 0.1110]
  ti: [0.0315, 0.0246]
  P [GPa]: [0.0001, 0.0001]
10-merged-cells.xlsx:
  mg_number: [0.6172, 0.7128, 0.4952]
  cr_number: [0.3945, 0.5225, 0.6930]
  fe3_number: [0.1136, 0.0675, 0.1597]
  ti: [0.0299, 0.0302, 0.0299]
  T [K]: [1523.15, 1573.15, 1573.15]
11-error-cell.ods:
  mg_number: [0.5718, .nan]
  cr_number: [0.4690, .nan]
  fe3_number: [0.1515, .nan]
  ti: [0.0301, .nan]
11b-error-cell.xls:
  mg_number: [0.4358, .nan]
  cr_number: [0.3230, .nan]
  fe3_number: [0.0600, .nan]
  ti: [0.0301, .nan]
12-hidden-sheet.xlsx:
  mg_number: [0.4552, 0.4284]
  cr_number: [0.4009, 0.5416]
  fe3_number: [0.0679, 0.0872]
  ti: [0.0324, 0.0190]
13-both-irons.csv:
  mg_number: [0.7200, 0.7202]
  cr_number: [0.2976, 0.2559]
  fe3_number: [0.0300, 0.0301]
  ti: [0.0266, 0.0142]
14-working-columns.csv:
  mg_number: [0.4407, 0.6790]
  cr_number: [0.5505, 0.5253]
  fe3_number: [0.1218, 0.0834]
  ti: [0.0335, 0.0265]
14b-working-columns-under-weights.csv:
  mg_number: [.nan, 0.5966, 0.5022]
  cr_number: [.nan, 0.1673, 0.4699]
  fe3_number: [.nan, 0.1362, 0.1253]
  ti: [.nan, 0.0129, 0.0323]
15-later-sheet.xlsx:
  mg_number: [0.7667, 0.7344]
  cr_number: [0.1567, 0.5384]
  fe3_number: [0.1310, 0.1443]
  ti: [0.0122, 0.0350]
16-value-error-method.csv:
  mg_number: [.nan, 0.0728, .nan]
  cr_number: [.nan, 0.0302, .nan]
  fe3_number: [.nan, 0.9203, .nan]
  ti: [.nan, 0.3271, .nan]
17-transposed-continued.csv:
  mg_number: [0.5985, 0.6513, 0.5905, 0.4238]
  cr_number: [0.6099, 0.2128, 0.3310, 0.6132]
  fe3_number: [0.1557, 0.0530, 0.1431, 0.1464]
  ti: [0.0159, 0.0185, 0.0335, 0.0120]
18-points-with-x.csv:
  density [kg/m3]: [3957.7487, 4179.8330]
19-ratios-in-percent.csv:
  mg_number: [0.7140, 0.5500]
  cr_number: [0.2280, 0.5830]
20-element-wt.csv:
  mg_number: [0.7439, 0.7441]
  cr_number: [0.5412, 0.6470]
  fe3_number: [0.1342, 0.1131]
  ti: [0.0326, 0.0124]
21-cations.csv:
  mg_number: [0.4627, 0.7013]
  cr_number: [0.5432, 0.6105]
  fe3_number: [0.1199, 0.1064]
  ti: [0.0209, 0.0216]
23a-dotted-tags.cif:
  tet_Mg: [0.7800]
  T [K]: [950.00]
23b-cif2.cif:
  tet_Mg: [0.8600]
23c-fractional-valence.cif:
  mg_number: [0.0000]
  fe3_number: [1.0000]
  tet_Mg: [0.0000]
  tet_Fe3: [0.8000]
  oct_Fe3: [0.6000]
23d-fractional-sign-first.cif:
  mg_number: [0.0000]
  fe3_number: [1.0000]
  tet_Mg: [0.0000]
  tet_Fe3: [1.0000]
  oct_Fe3: [0.5000]
24-working-rows-below.csv:
  mg_number: [0.6707, 0.4347]
  cr_number: [0.6287, 0.5819]
  fe3_number: [0.0701, 0.0666]
  ti: [0.0349, 0.0270]
25-submineral-column.csv:
  mg_number: [0.0588, .nan]
  cr_number: [0.0308, .nan]
  fe3_number: [0.9469, .nan]
  ti: [0.3687, .nan]
26-units-by-row.csv:
  mg_number: [0.6840, 0.6920, 0.7750]
  cr_number: [0.2656, 0.1737, 0.3832]
  fe3_number: [0.0725, 0.1235, 0.1430]
  ti: [0.0243, 0.0215, 0.0292]
27-written-in-p1.cif:
  mg_number: [1.0000]
  cr_number: [0.0000]
  tet_Mg: [1.0000]
28-nominal-ions.cif:
  mg_number: [0.0000]
  fe3_number: [1.0000]
  tet_Mg: [0.0000]
  tet_Fe3: [1.0000]
  oct_Fe3: [0.5000]
29-olivine-own-mg-number.xlsx:
  Fo: [0.8850, 0.8770]
  mg_number: [0.6429, 0.5130]
  cr_number: [0.3230, 0.4620]
30-minerals-on-separate-sheets.xlsx:
  Fo: [0.8760, 0.8750]
  mg_number: [0.5680, 0.6411]
  cr_number: [0.5610, 0.4190]
31a-counting-times-first.xlsx:
  mg_number: [0.7161, 0.5329]
  cr_number: [0.3380, 0.4560]
  fe3_number: [0.0691, 0.0429]
  ti: [0.0249, 0.0230]
31b-run-table-first.xlsx:
  mg_number: [0.6682, 0.6530]
  cr_number: [0.4830, 0.4900]
  fe3_number: [0.1011, 0.0810]
  ti: [0.0149, 0.0181]
32-joined-abbreviations.csv:
  mg_number: [0.0662, .nan, 0.0511, .nan]
  cr_number: [0.0306, .nan, 0.0311, .nan]
  fe3_number: [0.9500, .nan, 0.9320, .nan]
  ti: [0.3230, .nan, 0.3001, .nan]
33-trial-iron-splits.csv:
  mg_number: [0.0470, 0.0712]
  cr_number: [0.0292, 0.0302]
  fe3_number: [0.9240, 0.9239]
  ti: [0.1310, 0.1650]
42-names-over-numbered-points.tsv:
  mg_number: [0.7155, 0.7073, 0.6046]
  cr_number: [0.3349, 0.3514, 0.5443]
45-blank-major-oxide.csv:
  mg_number: [0.7870, .nan, 0.7891]
