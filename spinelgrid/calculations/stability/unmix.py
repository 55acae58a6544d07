"""The stable phases of one bulk composition, as a table."""

from collections.abc import Sequence

import pandas as pd

from spinelgrid.base.errors import InputError, RunError
from spinelgrid.base.units import heading
from spinelgrid.calculations.declarations import caveats_of, withholdings
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.flags import NO_SOLUTION, NOT_CONVERGED
from spinelgrid.calculations.labelled import named
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.properties.quenching import is_quenched
from spinelgrid.calculations.recording import record_of, result_attrs
from spinelgrid.calculations.registry import calculation_for
from spinelgrid.calculations.request import Request, defaults_for, select
from spinelgrid.models.catalogue import ModelLike


def unmix(
    *,
    model: ModelLike | None = None,
    join: Sequence[str] | None = None,
    outputs: Sequence[str] | str | None = None,
    **inputs: float | str | None,
) -> pd.DataFrame:
    """The stable phases of one bulk composition. For many, use `evaluate` with `phases="stable"`.

    Parameters
    ----------
    model : str, path or mapping
        A mineral's name, or a model file.
    join : pair of str, optional
        Two end members or formulas, between which `x` runs.
    outputs : str or sequence of str, optional
        Which properties to give for each phase; by default the model's own few.
    **inputs : float or str
        The composition, `T` in K and `P` in GPa, or text with a unit.

    Returns
    -------
    pandas.DataFrame
        A row for each phase, most abundant first, with its `amount` as a mole fraction.

    Examples
    --------
    >>> phases = sg.unmix(mg_number=0.3, cr_number=0.3, fe3_number=0.4, ti=0.05, T=900)
    >>> phases.amount.round(2).tolist()
    [0.58, 0.42]
    """
    single = calculation_for(Properties.name, model, join)
    assert isinstance(single, Properties)
    given = {n: single.inputs[n].scalar(x) for n, x in named(inputs, single.input_named).items()}
    if is_quenched(given):
        raise InputError("unmixing is an equilibrium, so T_order and T_closure cannot be set")
    stated = list(given)
    given |= defaults_for(single, given)
    stable = single.with_phases("stable")
    chosen = [o for o in select(single, outputs, given) if f"phase_{o.name}" in stable.outputs]
    composition = {name: name for name in ("amount", *single.whole.composition_inputs)}
    headings = {output.name: heading(output.name, output.units) for output in chosen}
    found = compute(stable, given, [f"phase_{name}" for name in composition | headings])
    if found["flags"] & (NOT_CONVERGED | NO_SOLUTION):
        raise RunError("the search for coexisting phases did not converge")
    present = found["phase_amount"] > 0
    columns = {name: found[f"phase_{name}"][present] for name in composition}
    properties = {title: found[f"phase_{name}"][present] for name, title in headings.items()}
    conditions = {"T [K]": given["T"], "P [GPa]": given["P"]}
    frame = pd.DataFrame({**columns, **conditions, **properties, "flags": found["flags"][()]})
    request = Request.of(stable, stated, [f"phase_{name}" for name in composition | headings])
    frame.attrs = result_attrs(stable, record_of(request))
    own = {name: found[f"phase_{name}"][present] for name in headings}
    said = [caveats_of(chosen, brief=True) for _ in frame.index]
    for where, reason in withholdings(chosen, own | {"flags": frame["flags"].to_numpy()}):
        for row in where.nonzero()[0]:
            said[row].append(reason)
    if any(said):
        frame["note"] = list(map("; ".join, said))
        frame.attrs["report"] = "\n".join(caveats_of(chosen))
    return frame
