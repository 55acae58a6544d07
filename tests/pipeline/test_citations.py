"""A citation names what was used, and nothing else."""

import re
import zipfile

import pandas as pd
import pytest
import xarray as xr
import yaml
from helpers import ROOT

import spinelgrid as sg
from spinelgrid.base.bibliography import short, works
from spinelgrid.calculations.thermometers.methods import thermometers
from spinelgrid.models.catalogue import built_in_names, load_model

pytestmark = pytest.mark.usefixtures("published")

DATA = ROOT / "tests" / "data"
POINT = {"mg_number": 0.8, "cr_number": 0.2, "T": 1400}
PROBE = pd.DataFrame({"Al2O3": [54.0], "Cr2O3": [13.5], "FeO": [12.0], "MgO": [20.0]})
SPINEL = {"sack1991", "hamecher2012"}
SHEAR = {"stixrude2024", "antao2007"}


def keys(subject):
    return set(re.findall(r"@article\{(\w+),", sg.cite(subject, bibtex=True)))


@pytest.fixture(scope="module")
def cubes(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cubes")
    for name in "format-1", "format-2":
        with zipfile.ZipFile(DATA / name / "cubes.zip") as archive:
            archive.extractall(folder / name)
    return folder


def test_short_forms():
    assert short("ballhaus1991") == "Ballhaus et al. (1991)"
    assert short("sack1991") == "Sack & Ghiorso (1991)"
    assert short("fabries1979") == "Fabriès (1979)"


def test_a_reference_says_what_it_lacks():
    assert works()["stormer1983"].reference().endswith("American Mineralogist 68, 586–594.")
    assert works()["fabries1979"].reference().endswith("[incomplete: add the title]")
    assert works()["fabries1979"].bibtex().startswith("% fabries1979 is incomplete")
    assert r"author = {Fabri{\`e}s, J.}" in works()["fabries1979"].bibtex()


def test_every_bibtex_entry_is_well_formed():
    field = r"  [a-z]+ = \{(?:[^{}&%#_$]|\{[^{}]*\})+\}"
    for key, work in works().items():
        entry = rf"(% [^@\n]*\n)?@article\{{{key},\n({field},\n)+{field}\n\}}"
        assert re.fullmatch(entry, work.bibtex())
        assert work.bibtex().isascii()


def test_a_released_cube_is_cited_with_its_own_version(cubes, cli):
    cube = cubes / "format-1" / "finished"
    text = cli("cite", cube).out
    assert text == sg.cite(sg.open_cube(cube)) + "\n"
    assert "with spinelgrid 0.1.0, using the cation-ordering" in text
    assert "at equilibrium" in text
    assert "Ferric" not in text
    assert keys(cube) == SPINEL
    assert "Version 0.1.0" in cli("cite", cube, "--bibtex").out


def test_cubes_of_assemblages_and_of_thermometers(cubes):
    assert "the stable assemblage" in sg.cite(cubes / "format-2" / "stable")
    assert "a single phase" in sg.cite(cubes / "format-2" / "finished")
    assert keys(cubes / "format-2" / "two-oxide") == {"andersen1988", "frost1991"}


def test_an_export_is_cited_as_its_cube(cubes, tmp_path):
    cube = cubes / "format-1" / "finished"
    sg.export(cube, tmp_path / "a.nc")
    assert sg.cite(tmp_path / "a.nc") == sg.cite(cube)


def test_a_cube_of_quenched_analyses(tmp_path):
    PROBE.to_csv(tmp_path / "a.csv", index=False)
    config = {"samples": str(tmp_path / "a.csv"), "axes": {"T": "300 K", "T_order": "900 degC"}}
    sg.run(config, tmp_path / "a.zarr", part=(0, 1))
    text = sg.cite(tmp_path / "a.zarr")
    assert "quenched from 1173.15 K." in text
    assert "charge balance" in text


def test_order_is_known_even_when_its_coordinate_is_gone():
    found = sg.evaluate(**POINT, T_order=[900, 1000]).mean(keep_attrs=True)
    assert "quenched from a given temperature" in sg.cite(found)
    assert "closure temperature (800 K)" in sg.cite(sg.calc(**POINT, T_closure=800))


def test_measured_order():
    sites = pd.DataFrame({"tet_Mg": [0.8], "tet_Al": [0.2], "oct_Mg": [0.1], "oct_Al": [0.9]})
    assert "measured site occupancies" in sg.cite(sg.calc(sites, T=300))


def test_shear_and_olivine_are_cited_only_where_used():
    found = sg.evaluate(**POINT, outputs="density,vs")
    assert keys(found) == SPINEL | SHEAR
    assert keys(found[["density"]]) == SPINEL
    assert keys(sg.calc(**POINT, outputs="vp")) == SPINEL | SHEAR
    assert keys(sg.evaluate(Fo=0.9, T=1400)) == SPINEL | {"berman1988"}


def test_a_changed_model_cannot_pass_as_the_published_one():
    forged = load_model("spinel").definition()
    assert sg.cite(sg.evaluate(**POINT, model=forged)) == sg.cite("spinel")
    forged["parameters"]["K_spinel"]["value"] = 200
    for result in sg.evaluate(**POINT, model=forged), sg.calc(**POINT, model=forged):
        assert "a modified version ('spinel') of" in sg.cite(result)
        assert "in 1 parameter (K_spinel)" in sg.cite(result)
    assert "differs from the published model" in sg.cite(DATA / "format-1" / "fitted.yaml")


def test_a_model_of_the_users_own_cites_no_one(saved):
    own = load_model("omphacite").definition()
    for parameter in own["parameters"].values():
        parameter["value"] += 1
    found = saved(yaml.safe_dump(own, sort_keys=False), name="own.yaml")
    assert "a user-defined model" in sg.cite(found)
    assert keys(found) == set()


def test_iron_and_errors_of_a_table():
    text = sg.cite(sg.calc(PROBE, T=1400, relative_error=1, draws=20))
    assert "Ferric iron was calculated" in text
    assert "20 Monte Carlo draws" in text
    measured = sg.read_analyses(PROBE.assign(**{"Fe3+/ΣFe": 0.2}), fe3="measured")
    assert "Ferric iron was taken as measured" in sg.cite(measured)
    assert "Ferric" not in sg.cite(sg.calc(**POINT))


def test_the_shorthands():
    pair = {"Fo": 0.9, "cr_number": 0.5}
    assert keys(sg.olivine_spinel_temperature(**pair, mg_number=0.6)) == {"sack1991", "berman1988"}
    assert "Mg/(Mg + Fe2+)" in sg.cite(sg.equilibrium_mg_number(**pair, T=1200))
    assert "Mg/(Mg + Fe2+)" in sg.cite(sg.thermometer("olivine-spinel", **pair, T=1200))
    oxides = sg.two_oxide_conditions(X_usp=0.5, X_ilm=0.9, model="site-mixing")
    assert "cations that order between the sites" in sg.cite(oxides)
    assert keys(oxides[["T"]]) == {"andersen1988"}


def test_a_method_is_cited_with_all_its_sources():
    for methods in thermometers().values():
        for name, method in methods.items():
            assert keys(name) >= set(method.sources)


def test_methods_side_by_side():
    pair = {"Fo": 0.9, "mg_number": 0.7, "cr_number": 0.5, "P": 1.5}
    frame = sg.thermometer("olivine-spinel", model=["ballhaus", "li"], **pair)
    text = sg.cite(frame)
    assert (
        "methods of Ballhaus et al. (1991) and Li et al. (1995). Pressure was taken as 1.5 GPa."
        in text
    )
    assert "li: the equation is from public programs" in text
    assert "Ferric" not in text
    assert keys(frame[["T_li [degC]"]]) == {"li1995"}


def test_the_oxygen_barometer_names_its_buffer_and_its_temperature():
    pair = {"Fo": 0.9, "mg_number": 0.7, "cr_number": 0.5, "fe3_number": 0.05, "P": 1.5}
    for run in sg.thermometer, lambda name, **given: sg.evaluate(calculation=name, **given):
        assert keys(run("olivine-opx-spinel", **pair)) == {"ballhaus1991", "oneill1987"}
        assert "same authors'" in sg.cite(run("olivine-opx-spinel", **pair))
        assert "taken as 1300 K" in sg.cite(run("olivine-opx-spinel", **pair, T=1300))


def test_analysed_oxides():
    minerals = {"mt": [10.0, 80.0, 1.5, 0.6], "ilm": [45.0, 49.0, 2.5, 0.9]}
    pair = {
        f"{oxide}_{mineral}": [x]
        for mineral, values in minerals.items()
        for oxide, x in zip(["TiO2", "FeO", "MgO", "MnO"], values, strict=True)
    }
    frame = sg.thermometer("two-oxide", pd.DataFrame(pair), draws=0, fe3="balance")
    assert keys(frame) == {"andersen1988", "frost1991", "stormer1983", "bacon1988"}
    assert "charge balance" in sg.cite(frame)
    assert "Monte Carlo" not in sg.cite(frame)


def test_every_name_has_a_reference_for_each_work_in_its_paragraph():
    for name in {
        *thermometers(),
        "unmixing",
        *built_in_names(),
        *(m for ms in thermometers().values() for m in ms),
    }:
        paragraph, _, references, *_ = sg.cite(name).split("\n\n")
        named = re.findall(r"(?:[\w'-]+ & )?[\w'-]+(?: et al\.)? \(\d{4}\)", paragraph)
        assert len(set(named)) == len(references.splitlines()), name


@pytest.mark.parametrize("subject", [PROBE, xr.Dataset(), xr.Dataset(attrs={"model": "spinel"})])
def test_a_result_without_a_record_is_refused(subject):
    with pytest.raises(sg.InputError, match="carries no record of how it was made"):
        sg.cite(subject)


def test_bad_subjects(cli, saved):
    for subject, message in [
        ("kurepn", "did you mean 'kurepin'"),
        (saved("T\n1\n"), "a.csv: only a cube"),
        (saved("text", name="a.nc"), "a.nc: a file that cannot be read as"),
        ("absent.zarr", "absent.zarr"),
    ]:
        result = cli("cite", subject)
        assert (result.status, result.out) == (2, "")
        assert message in result.err
