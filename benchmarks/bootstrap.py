"""The paper's job, 50,000 bootstrap rounds of nine W on 832 rows, against a loop over scipy's least_squares.

python benchmarks/bootstrap.py
"""

from functools import partial

import numpy as np
from harness import Report, paired, seconds
from scipy.optimize import least_squares

import spinelgrid as sg

ROWS, ROUNDS, SAMPLE = 832, 50_000, 300

rng = np.random.default_rng(0)
ratios = {name: rng.beta(0.5, 0.5, ROWS) for name in ("mg_number", "cr_number", "fe3_number")}
made = sg.evaluate(
    **ratios, T=298.15, T_order=rng.uniform(700, 1800, ROWS), outputs="all"
).to_dataframe()
table = made.filter(regex="^(tet|oct)_").reset_index(drop=True)
table = table.assign(
    cell_edge=made.cell_edge.to_numpy() + rng.normal(0, 0.003, ROWS), study=np.arange(ROWS) % 20
)

sp, ch, mt = made.tet_Mg + 2 * made.oct_Mg, made.oct_Cr, made.tet_Fe3 / 2 + made.oct_Fe3
hc = 1 - sp - ch - mt
mixing = [hc * ch, ch * mt, sp * ch, sp * ch * (sp - ch), mt * hc, mt * sp]
design = np.column_stack(
    [*mixing, (made.s0 - 1) / 2 * sp, 2 * (made.s1 - 1) * (sp + hc), 2 * made.s2 * mt]
)
excess = table.cell_edge.to_numpy() ** 3 * 0.602214076 / 8 - made.volume_ideal.to_numpy()
best = np.linalg.lstsq(design, excess)[0]
np.testing.assert_allclose(sg.fit(table).parameters.value, best, atol=1e-8)


def plain_loop() -> None:
    for _ in range(SAMPLE):
        target = design @ best + rng.choice(excess - design @ best, ROWS)
        least_squares(lambda w, y: design @ w - y, best, args=(target,))


theirs, ours, ratio = paired(
    lambda: seconds(plain_loop) * ROUNDS / SAMPLE,
    partial(seconds, partial(sg.fit, table, rounds=ROUNDS)),
    3,
)
report = Report()
report.at_least("the whole fit against the loop", ratio, 20, f"{ours:.2f} s; loop {theirs:.0f} s")
report.exit()
