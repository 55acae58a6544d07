"""Made-up models and measurements that several test modules share."""

import numpy as np
from helpers import RATIOS

import spinelgrid as sg
from spinelgrid.models.catalogue import load_model
from spinelgrid.models.spinel.covariance import unit_of

SPINEL = load_model("spinel")
SITES = list(SPINEL.site_fractions)
PUBLISHED = {name: p["value"] for name, p in SPINEL.definition()["parameters"].items()}


def changed(**values):
    return {
        "base": "spinel",
        "parameters": {n: {"value": v, "units": unit_of(n)} for n, v in values.items()},
    }


def synthetic(count, truth, noise=0.0, seed=0):
    """Cells of the `truth` model, at states of order from many anneals."""
    rng = np.random.default_rng(seed)
    ratios = dict(zip(RATIOS, rng.beta(0.5, 0.5, (4, count)) * [[1], [1], [1], [0.7]], strict=True))
    table = sg.evaluate(**ratios, T=rng.uniform(700, 1800, count), outputs=SITES).to_dataframe()[
        SITES
    ]
    table = table.reset_index(drop=True).assign(
        **{
            "T [K]": rng.uniform(300, 1600, count),
            "P [GPa]": rng.uniform(0, 20, count) * (rng.random(count) < 0.5),
        }
    )
    volume = sg.calc(table, model=changed(**truth))["volume [cm3/mol]"] + rng.normal(
        0, noise, count
    )
    return table.assign(cell_edge=np.cbrt(8 * volume / 0.602214076), study=np.arange(count) % 4)


# Three components and two order parameters, with energies that give several minima when cold.
TERNARY = """
name: ternary
kind: symmetric
sites: {A: 1, B: 2}
end_members:
  mg: {A: Mg, B: Mg}
  fe: {A: Fe, B: Fe}
  mn: {A: Mn, B: Mn}
  femg: {A: Fe, B: Mg}
  mnmg: {A: Mn, B: Mg}
parameters:
  H_femg: -3 kJ/mol
  V_femg: 0.01 J/bar
  S_mnmg: 2 J/(mol K)
  W_mg_femg: 22 kJ/mol
  W_fe_femg: 25 kJ/mol
  W_mnmg_mn: 18 kJ/mol
  W_femg_mnmg: 12 kJ/mol
  WS_mg_fe: 3 J/K
  WV_fe_mn: 0.2 cm3/mol
"""
