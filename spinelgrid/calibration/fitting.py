"""`fit`: from measurements to a model file and a report."""

from collections.abc import Iterable
from dataclasses import replace

from spinelgrid.base.errors import InputError, choose
from spinelgrid.base.files import PathLike, producing
from spinelgrid.calibration.order.data import SIGMA, read_crystals
from spinelgrid.calibration.order.fitting import fit_order
from spinelgrid.calibration.refitted import check_model_name, name_for, write_model
from spinelgrid.calibration.result import Fit
from spinelgrid.calibration.volume.data import read_cells
from spinelgrid.calibration.volume.fitting import fit_volume
from spinelgrid.calibration.volume.regression import parameter_names
from spinelgrid.models.catalogue import ModelLike, load_model
from spinelgrid.models.spinel.spinel_model import SpinelModel
from spinelgrid.tables.layouts.written import LayoutLike
from spinelgrid.tables.opening import Source

MAX_ROUNDS = 1_000_000
_SIGMAS = {"volume": 0.05, "order": SIGMA}


def fit(
    source: Source,
    path: PathLike | None = None,
    *,
    target: str = "volume",
    model: ModelLike = "spinel",
    free: Iterable[str] | str | None = None,
    select: bool = False,
    sigma: float | None = None,
    rounds: int = 2000,
    seed: int = 0,
    layout: LayoutLike | None = None,
    sheet: str | None = None,
    study: str | None = None,
) -> Fit:
    """Refit a spinel model's volume to measured cells, or its order to measured site fractions.

    Parameters
    ----------
    source : path or pandas.DataFrame
        A folder of CIF files, or a table with `cell_edge [angstrom]` or `volume [cm3/mol]`, or with
        site fractions and `T_order [K]`.
    path : path, optional
        The model file to write, ending in .yaml.
    target : {"volume", "order"}
        What to refit. A refit of order keeps the mixing energy, solvi and exchange with olivine.
    model : str, path or mapping
        The model to start from.
    free : str or list of str, optional
        The parameters of volume to fit, by default the paper's nine W.
    select : bool
        Choose by BIC among the excess terms in `free`, or among all of them.
    sigma : float, optional
        The nominal error: by default 0.05 cm3/mol of a volume, and 0.0075 of a site fraction.
    rounds, seed : int
        How many bootstrap resamples give the errors of volume's parameters, and their random seed.
    layout : path or mapping, optional
        As in `read_analyses`.
    sheet : str, optional
        The sheet to read, if the table is a workbook.
    study : str, optional
        The column to cross-validate by.

    Returns
    -------
    Fit
        The model, its parameters and their errors, and the residuals.

    Examples
    --------
    >>> import pandas as pd
    >>> edges = {"Mg#": [1, 0.8, 0.6, 0.4, 0.2], "cell_edge [angstrom]": [8.09, 8.1, 8.11, 8.12, 8.14]}
    >>> cells = pd.DataFrame(edges | {"T_order [K]": 1100})
    >>> found = sg.fit(cells, "refit.yaml", free="V0_spinel", rounds=20)
    >>> found.rms["refit"] < found.rms["spinel"]
    True
    """
    target, base = choose("target", target, _SIGMAS), load_model(model)
    sigma = _SIGMAS[target] if sigma is None else sigma
    if not (2 <= rounds <= MAX_ROUNDS and seed >= 0 and 0 < sigma < 10):
        raise InputError(
            f"rounds must be from 2 to {MAX_ROUNDS:,}, the seed not negative, and sigma from 0 to 10"
        )
    check_model_name(path)
    if not isinstance(base, SpinelModel) or (target == "volume" and not base.is_compressible):
        raise InputError(f"the {target} of '{base.name}' cannot be refitted; start from spinel")
    if target == "order" and (free is not None or select):
        raise InputError("free and select are for a fit of volume; one of order moves every term")
    asked = None if free is None else parameter_names(free)
    with producing(path):
        if target == "order":
            found = fit_order(base, read_crystals(source, base, sigma, sheet, study, layout))
        else:
            cells = read_cells(source, base, sheet, study, layout)
            found = fit_volume(base, cells, asked, select, sigma, rounds, seed)
    found = replace(found, model=found.model | {"name": name_for(path)})
    if path is not None:
        write_model(found.model, path)
    return found
