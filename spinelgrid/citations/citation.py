"""`cite`: the methods paragraph for a result, and the works that it names."""

import re
from collections.abc import Iterator

from spinelgrid.base.bibliography import Cited, bibtex_entry
from spinelgrid.calculations.mineral_calculation import MineralCalculation
from spinelgrid.citations.mineral_sentences import mineral_sentences
from spinelgrid.citations.prose import in_words, lowered
from spinelgrid.citations.subjects import Subject, usage_for
from spinelgrid.citations.thermometer_sentences import thermometer_sentences
from spinelgrid.citations.usage import Usage

_IRON = {
    "balance": "Ferric iron was calculated from stoichiometry and charge balance.",
    "measured": (
        "Ferric iron was taken as measured (Fe2O3 or Fe3+/ΣFe), and calculated from stoichiometry "
        "and charge balance for any analysis without a measurement."
    ),
}


def cite(result: Subject, *, bibtex: bool = False) -> str:
    """A methods paragraph and its references, for exactly what a result used.

    Parameters
    ----------
    result : Dataset, DataFrame, path or str
        What `evaluate`, `calc`, `thermometer`, `open_cube` or a lookup gave; the path of a cube,
        its netCDF export or a model file; or the name of a model, calculation or method, as used by
        default.
    bibtex : bool
        Give only the references, as BibTeX.

    Returns
    -------
    str
        A reference holds only details that were checked, and says which others to add.

    Examples
    --------
    >>> found = sg.evaluate(mg_number=0.8, T=300, T_order=1200)
    >>> "Cation order was quenched from 1200 K." in sg.cite(found)
    True
    >>> print(sg.cite("kurepin", bibtex=True))
    @article{kurepin2005,
      author = {Kurepin, V. A.},
    ...
    """
    usage, cited = usage_for(result), Cited()
    paragraph = " ".join(_sentences(usage, cited))
    works = cited.works
    if bibtex:
        version = re.sub(
            r"[^A-Za-z0-9.+-]", "", usage.record.version
        )  # a file's text must not become TeX
        fields = {"key": "spinelgrid", "title": "{spinelgrid}", "note": f"Version {version}"}
        return "\n\n".join(
            [*(w.bibtex() for w in works), bibtex_entry("misc", "spinelgrid", fields)]
        )
    doubts = dict.fromkeys(f"{m.model_name}: {m.unchecked}." for m in usage.methods if m.unchecked)
    lists = {
        "References": [work.reference() for work in works],
        "To check before you publish": doubts,
    }
    sections = (f"{title}\n\n" + "\n".join(lines) for title, lines in lists.items() if lines)
    return "\n\n".join([paragraph, *sections])


def _sentences(usage: Usage, cited: Cited) -> Iterator[str]:
    if isinstance(usage.calculation, MineralCalculation):
        yield from mineral_sentences(usage, usage.calculation, cited)
    elif usage.methods:
        yield from thermometer_sentences(usage, cited)
    elif usage.calculation:
        aim, sources = (
            lowered(usage.calculation.description),
            in_words(usage.calculation.references),
        )
        yield f"The program {usage.program} was used to calculate {aim}, after {sources}."
    else:
        yield f"Spinel analyses were recalculated to three cations with {usage.program}."
    if usage.record.fe3:
        yield _IRON[usage.record.fe3]
    if usage.record.fe3 and (usage.calculation or not usage.methods):  # pairs say this by method
        yield f"Minor elements were assigned to the major components after {cited['hamecher2012']}."
    if usage.record.draws:
        yield (
            f"Analytical uncertainties were propagated with {usage.record.draws} Monte Carlo draws, and "
            "are given as one standard deviation."
        )
    if usage.record.interpolated:
        yield f"The computed grid was {usage.record.interpolated}."
