"""Measured site fractions, from tables and CIF files."""

import pandas as pd
import pytest
from helpers import random_points
from numpy.testing import assert_allclose

import spinelgrid as sg

CIF = """data_made_up
_publ_section_title '{title}'
_symmetry_space_group_name_H-M '{group}'
_cell_length_a 8.40(1)
loop_
_atom_site_label
_atom_site_fract_x
_atom_site_occupancy
{atoms}
"""
MAGNETITE = "Fe1 0.125 1\nFe2 0.5 1\nO1 0.255 1"


@pytest.fixture
def cif(tmp_path):
    def write(atoms=MAGNETITE, title="a crystal", group="F d -3 m"):
        (tmp_path / "a.cif").write_text(CIF.format(atoms=atoms, title=title, group=group))
        return tmp_path / "a.cif"

    return write


def test_measured_sites_give_what_a_quench_gives(tmp_path):
    points = random_points(200, seed=6)
    points |= {"T_order": points["T"], "T": 300.0, "P": 1.0, "P_order": "P"}
    quenched = sg.evaluate(**points, outputs="all").to_dataframe()
    sites = quenched.filter(regex="^(tet|oct)_")
    frame = sg.calc(sites, T=300, P=1, outputs="volume,gibbs,expansivity")
    for column in "volume [cm3/mol]", "gibbs [J/mol]", "expansivity [1/K]":
        assert_allclose(frame[column], quenched[column.split()[0]], rtol=1e-9)
    assert (frame["flags"] == 2).all()

    sites.to_csv(tmp_path / "sites.csv")
    config = {"samples": tmp_path / "sites.csv", "axes": {"T": ["300 K"], "P": "1 GPa"}}
    assert_allclose(sg.run(config, tmp_path / "a.zarr", part=(0, 1)).volume[:, 0], quenched.volume)
    for options, message in [
        ({"T_order": 900}, "as measured"),
        ({"outputs": "activity_spinel"}, "equilibrium"),
    ]:
        with pytest.raises(sg.InputError, match=message):
            sg.calc(sites, T=300, **options)


def test_mass_is_that_of_the_measured_cations_whatever_their_charge():
    table = pd.DataFrame({"tet_Mg": [0.9], "tet_Al": 0.1, "oct_Al": 1.0})
    mass = sg.calc(table, T=300, outputs="molar_mass")["molar_mass [g/mol]"]
    assert mass[0] == pytest.approx(0.9 * 24.305 + 2.1 * 26.9815385 + 4 * 15.999)


def test_tetrahedral_chromium_moves_by_equation_1():
    table = pd.DataFrame({"tet_Mg": [0.96], "tet_Cr": 0.04, "oct_Mg": 0.02, "oct_Cr": 0.98})
    found = sg.calc(table, T=300)
    normal = sg.calc(pd.DataFrame({"tet_Mg": [1.0], "oct_Cr": 1.0}), T=300)
    for column in "s0", "volume [cm3/mol]":
        assert found[column][0] == pytest.approx(normal[column][0], abs=1e-12)
    assert found.s0[0] == pytest.approx(1)


def test_measured_order_never_passes_for_calculated():
    table = pd.DataFrame({"tet_Mg": [0.8], "tet_Al": 0.2, "oct_Mg": 0.1, "oct_Al": 0.9, "s1": 0.8})
    found = sg.calc(table, T=300)
    assert not [column for column in found if "calculated" in column]
    assert found.tet_Al[0] == 0.2


@pytest.mark.parametrize(
    "atoms", [MAGNETITE, "FeA 0 1\nFeB 0.625 1\nO 0.38 ."], ids=["origin 2", "origin 1"]
)
def test_magnetite_of_unstated_valence(cif, atoms):
    row = sg.calc(cif(atoms), outputs="cell_edge").iloc[0]
    assert row["cell_edge [angstrom]"] == pytest.approx(8.3960, abs=1e-4)
    assert "assumed 2.000 Fe3+ by charge balance, with 1.000 tetrahedral" in row.note


@pytest.mark.parametrize(
    ("title", "T", "P"),
    [
        ("Sample: T = 600 C, P = 25 kbar", 873.15, 2.5),
        ("P = 5.2(1) GPa, T = 1,000(5) oC", 1273.15, 5.2),
        ("quenched from T = 900 C", 298.15, 1e-4),
        ("data up to 1600 K", 298.15, 1e-4),
    ],
)
def test_conditions_in_remarks(cif, title, T, P):
    frame = sg.calc(cif(title=title))
    assert (frame["T [K]"].item(), frame["P [GPa]"].item()) == (T, P)
    assert f"T = {T} K (" in frame.attrs["report"]
    assert sg.calc(cif(title=title), T=500)["T [K]"].item() == 500


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"group": "P b n m"}, "space group is P b n m"),
        ({"atoms": "Li1 0.125 1\nMn1 0.5 1\nO 0.26 1"}, "no place for Li"),
        ({"atoms": "Fe1 0.125 1\nFe2 0.5 0.833\nO 0.26 1"}, "sum to 0.833"),
        ({"atoms": "Fe1 0.125"}, "not a readable CIF"),
    ],
)
def test_other_structures_are_refused(cif, changes, message):
    with pytest.raises(sg.InputError, match=rf"a\.cif.*{message}"):
        sg.calc(cif(**changes))
