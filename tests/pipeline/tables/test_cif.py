"""The ways in which CIF files write valences, conditions and cells."""

import gemmi
import numpy as np
import pytest
from helpers import ROOT

import spinelgrid as sg

WHOLE_CELL = ROOT / "tests" / "data/faults/27-written-in-p1.cif"
SPINEL = "Mg Mg 0.125 1\nAl Al 0.5 1"


def structure(name="a", extra="", atoms=SPINEL, group="_space_group_IT_number 227"):
    return (
        f"data_{name}\n{extra}\n{group}\n_cell_length_a 8.3\nloop_\n_atom_site_label\n"
        f"_atom_site_type_symbol\n_atom_site_fract_x\n_atom_site_occupancy\n{atoms}\nO O2- 0.26 1\n"
    )


def pattern(name, T, extra=""):
    return f"data_{name}\n_pd_block_id id|{name}\n{extra}\n_diffrn_ambient_temperature {T}\n"


def in_p1(shift=(0, 0, 0), cell=(8.086, 8.086, 8.086, 90, 90, 90), keep=slice(None)):
    """MgAl2O4 with a fifth of its tetrahedral sites given to Al."""
    mixed = {"Mg": {"Mg": 0.8, "Al": 0.2}, "Al": {"Al": 0.9, "Mg": 0.1}, "O": {"O": 1}}
    tags = ["length_a", "length_b", "length_c", "angle_alpha", "angle_beta", "angle_gamma"]
    lines = ["data_p1", "_space_group_name_H-M_alt P1"]
    lines += [f"_cell_{tag} {value}" for tag, value in zip(tags, cell, strict=True)]
    lines += ["loop_ _atom_site_label _atom_site_occupancy"]
    lines += [f"_atom_site_fract_{axis}" for axis in "xyz"]
    for site in list(gemmi.read_small_structure(str(WHOLE_CELL)).sites)[keep]:
        x, y, z = np.add(site.fract.tolist(), shift)
        lines += [f"{e} {n} {x:.5f} {y:.5f} {z:.5f}" for e, n in mixed[site.type_symbol].items()]
    return "\n".join(lines)


@pytest.fixture
def calc(tmp_path):
    def read(content, **options):
        (tmp_path / "a.cif").write_text(content)
        return sg.calc(tmp_path / "a.cif", **options)

    return read


@pytest.mark.parametrize(
    ("tet", "oct_", "types"),
    [
        ("FeA2.8+ Fe", "FeB2.6+ Fe", ""),
        ("Fe1 FE+2.8", "Fe2 FE+2.60", ""),
        ("Fe_T(2.8+) Fe3+", "FeM+2.6 Fe3+", ""),
        ("Fe1+2.8 ?", "Fe2.6+1 ?", ""),
        ("Fe1 FeA", "Fe2 FeB", "FeA 2.8 FeB +2.6 O2- -2"),
        ("Fe1 FeA", "Fe2 FeB", "FeA 2.8+ FeB 2.6+ O2- 2-"),
        ("Fe1 Fe3+", "Fe2 Fe2+", "Fe3+ 2.8 Fe2+ 2.6"),
        ("Fe1 Fe2.8+", "Fe2 Fe2.6+", "Fe2.8+ 0 Fe2.6+ ?"),
    ],
)
def test_valences_wherever_they_are_written(calc, tet, oct_, types):
    extra = types and f"loop_ _atom_type_symbol _atom_type_oxidation_number {types}"
    row = calc(structure(extra=extra, atoms=f"{tet} 0.125 1\n{oct_} 0.5 1")).iloc[0]
    assert [row.tet_Fe3, row.oct_Fe3] == pytest.approx([0.8, 0.6])
    assert not row.note


@pytest.mark.parametrize(
    ("two", "three"), [("Fe(II)", "FeIII"), ("Fe++", "Fe+++"), ("Fe12+", "Fe1+3"), ("Fe2p", "Fe3p")]
)
def test_whole_valences(calc, two, three):
    row = calc(structure(atoms=f"{two} Fe 0.125 1\n{three} Fe 0.5 1")).iloc[0]
    assert (row.tet_Fe3, row.oct_Fe3, row.note) == (0, 1, "")


def test_a_global_block_may_give_the_valences(calc):
    types = "data_global\nloop_ _atom_type_symbol _atom_type_oxidation_number FeA 2.8 FeB 2.6\n"
    row = calc(types + structure(atoms="Fe1 FeA 0.125 1\nFe2 FeB 0.5 1")).iloc[0]
    assert [row.tet_Fe3, row.oct_Fe3] == pytest.approx([0.8, 0.6])


def test_iron_whose_valence_is_given_in_part(calc):
    row = calc(structure(atoms="Fe1 Fe3+ 0.125 1\nFe2 Fe 0.5 1")).iloc[0]
    assert [row.tet_Fe3, row.oct_Fe3] == pytest.approx([1, 0.5])
    assert "for some of the iron" in row.note


@pytest.mark.parametrize("ion", ["Fe2+", "Fe3+"])
def test_nominal_ions_are_not_taken_for_another_mineral(calc, ion):
    with pytest.raises(sg.InputError, match="stated valence of iron does not balance"):
        calc(structure(atoms=f"FeA {ion} 0.125 1\nFeB {ion} 0.5 1"))


GLOBAL = "data_global\n_cell_measurement.temperature 700\n"
TITLED = "data_global\n_publ_section_title 'Spinel at 900 K'\n"
NAMES_P = "_pd_block_diffractogram_id ID|P"


@pytest.mark.parametrize(
    ("blocks", "T"),
    [
        ([pattern("q", 900), pattern("p", 800), structure(extra=NAMES_P)], [800]),
        ([structure(extra=NAMES_P), structure("b"), pattern("p", 800)], [800, 298.15]),
        ([GLOBAL, structure(extra=NAMES_P), structure("b"), pattern("p", 800)], [800, 700]),
        (
            [
                structure(),
                structure("b", "_pd_block_id B1"),
                pattern("p", 800, "_pd_phase_block_id B1"),
            ],
            [298.15, 800],
        ),
        ([structure(extra="_pd_meas_temperature 500"), structure("b"), GLOBAL], [500, 700]),
        ([GLOBAL, structure(extra="_publ_section_title 'T = 600 K'")], [600]),
        ([GLOBAL + "_publ_section_title 'annealed at 700 K'\n", structure()], [298.15]),
        (["global_\n_diffrn_ambient_temperature 650\n", structure()], [650]),
        ([structure(extra="_publ_section_title 'disordered at 1000 C'")], [298.15]),
        ([structure(extra="_publ_section_title 'after heating to T = 600 K'")], [298.15]),
        ([TITLED, structure()], [900]),
        ([TITLED, structure(), structure("b")], [298.15, 298.15]),
    ],
)
def test_conditions_come_from_the_nearest_block(calc, blocks, T):
    assert calc("".join(blocks))["T [K]"].tolist() == T


def test_conditions_that_disagree_must_be_set(calc):
    content = structure(extra="loop_ _pd_block_diffractogram_id id|p id|q")
    content += pattern("p", 800) + pattern("q", 900)
    with pytest.raises(sg.InputError, match=r"set T=\): 800 K or 900 K"):
        calc(content)
    assert calc(content, T=800)["T [K]"].item() == 800


@pytest.mark.parametrize(
    ("tag", "T", "P"),
    [
        ("_diffrn.ambient_temp 700(2)", 700, 1e-4),
        ("_cell_measurement.temp '700 K'", 700, 1e-4),
        ("_diffrn_ambient_temperature '600 C'", 873.15, 1e-4),
        ("_diffrn_ambient_temperature ambient", 298.15, 1e-4),
        ("_diffrn_ambient_pressure '2000000 kPa'", 298.15, 2),
        ("_diffrn_ambient_pressure '1.5(1) GPa'", 298.15, 1.5),
    ],
)
def test_conditions_as_people_write_them_in_tags(calc, tag, T, P):
    row = calc(structure(extra=tag)).iloc[0]
    assert [row["T [K]"], row["P [GPa]"]] == pytest.approx([T, P])


@pytest.mark.parametrize("written", ["1,5", "2-3", "'293 K'"])
def test_an_unreadable_pressure_must_be_set(calc, written):
    content = structure(extra=f"_diffrn_ambient_pressure {written}")
    with pytest.raises(sg.InputError, match=r"unreadable \(set P=\)"):
        calc(content)
    assert calc(content, P=2)["P [GPa]"].item() == 2


def test_a_temperature_that_is_not_used_is_named(calc):
    row = calc(structure(extra="_publ_section_title 'Sample Q (77 K)'")).iloc[0]
    assert row["T [K]"] == 298.15
    assert "'77 K'" in row.conditions


def test_a_silicate_is_no_titanate(calc):
    with pytest.raises(sg.InputError, match=r"not an oxide spinel: 1\.00 Si"):
        calc(structure(atoms="Si Si 0.125 1\nMg Mg 0.5 1"))


def test_a_site_at_the_limit_of_its_sum_is_read(calc):
    assert "sum to 0.950" in calc(structure(atoms="Mg Mg 0.125 0.95\nAl Al 0.5 1")).note[0]


def test_a_hall_symbol_names_the_space_group(calc):
    assert calc(structure(group="_space_group.name_Hall '-F 4vw 2vw 3'")).tet_Mg.item() == 1


@pytest.mark.parametrize("shift", [(-0.125, -0.125, -0.125), (0.31, 0.07, 0.83)])
def test_p1_with_any_origin(calc, shift):
    row = calc(in_p1(shift)).iloc[0]
    assert (row.tet_Mg, row.oct_Mg, row.note) == (0.8, 0.1, "")


@pytest.mark.parametrize(
    "changes",
    [
        {"cell": (5.72, 5.72, 5.72, 60, 60, 60), "keep": slice(None, None, 4)},
        {"cell": (8.086, 8.086, 8.2, 90, 90, 90)},
        {"cell": (8.086, 8.086, 8.086, 90, 90.5, 90)},
        {"keep": slice(-3)},
    ],
    ids=["primitive", "tetragonal", "monoclinic", "incomplete"],
)
def test_other_cells_in_p1_are_asked_for_in_fd3m(calc, changes):
    with pytest.raises(sg.InputError, match="in the Fd-3m setting"):
        calc(in_p1(**changes))
