"""Properties for each row of a user's table."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from spinelgrid.base.arrays import Array, Real
from spinelgrid.base.errors import InputError
from spinelgrid.base.provenance import Provenance
from spinelgrid.base.units import heading
from spinelgrid.calculations.as_analysed import is_plentiful
from spinelgrid.calculations.contract import Calculation
from spinelgrid.calculations.declarations import Output, caveats_of, withholdings
from spinelgrid.calculations.engine import compute
from spinelgrid.calculations.labelled import named
from spinelgrid.calculations.properties.mineral_properties import Properties
from spinelgrid.calculations.properties.quenching import is_measured
from spinelgrid.calculations.recording import record_of, result_attrs
from spinelgrid.calculations.registry import INPUTS, calculation_for
from spinelgrid.calculations.request import Request, select, ties_in
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.chemistry.minor_elements import COUNT, EXTRA_MASS, EXTRA_VOLUME, minor_inputs
from spinelgrid.chemistry.projections import spinel_ratios
from spinelgrid.chemistry.recalculation import formula_from
from spinelgrid.models.catalogue import ModelLike
from spinelgrid.models.spinel.composition import RATIOS
from spinelgrid.samples.compositions import Samples, describe, read_samples, wanted_by
from spinelgrid.samples.solved_rows import solve_rows
from spinelgrid.samples.uncertainty import MonteCarlo, Values, check_percent
from spinelgrid.tables.analyses.ferric import convention
from spinelgrid.tables.columns import refuse_if_misnamed
from spinelgrid.tables.frames import keep_index, own_columns
from spinelgrid.tables.layouts.written import LayoutLike, as_mapping
from spinelgrid.tables.opening import Source, open_table
from spinelgrid.tables.row_notes import Notes
from spinelgrid.tables.table import Table
from spinelgrid.tables.writing import beside, in_columns

_DRAWS = 500


def read_analyses(
    source: Source,
    *,
    layout: LayoutLike | None = None,
    sheet: str | None = None,
    mineral: str | None = None,
    kind: str | None = None,
    fe3: str = "balance",
) -> pd.DataFrame:
    """Read the compositions in a table or CIF file of spinels.

    Parameters
    ----------
    source : path or pandas.DataFrame
        Oxides in wt%, the four ratios, end members, formulas or site fractions.
    layout : path or mapping, optional
        How to read it, as `propose_layout` gives it. By default that proposal is used, unless it is in doubt.
    sheet : str, optional
        Of a workbook; by default the first that holds a table.
    mineral : str, optional
        Which set of oxide columns is the spinel, if several could be.
    kind : str, optional
        Which kind of input to use, such as "oxides", if the table holds several.
    fe3 : {"balance", "measured"}
        Whether Fe3+ follows from charge balance, or from a column of Fe2O3 or Fe3+/ΣFe.

    Returns
    -------
    pandas.DataFrame
        Its own columns, then cations per four oxygens, the four ratios and end members. A row that
        is not a spinel has NaN, and its reason in `note`. `attrs["report"]` says how it was read.

    Examples
    --------
    >>> import pandas as pd
    >>> probe = pd.DataFrame({"Al2O3": [54.0], "Cr2O3": [13.5], "FeO": [12.0], "MgO": [20.0]})
    >>> sg.read_analyses(probe).cr_number.round(3).tolist()
    [0.144]
    """
    spinel = Properties()
    table = open_table(source, wanted_by(spinel, sheet=sheet, mineral=mineral, kind=kind), layout)
    samples = read_samples(table, spinel, (), kind, fe3=fe3)
    refuse_if_misnamed(table, set(RATIOS) - samples.inputs.keys())
    defaults = {name: samples.notes.blank(0.0) for name in RATIOS}
    columns = _composition(samples, defaults | samples.inputs)
    frame = _frame(samples, own_columns(samples.table), columns, [])
    frame.attrs |= _with_reading(Provenance(), samples).attrs
    return keep_index(frame, source)


def calc(
    source: Source | None = None,
    *,
    outputs: Iterable[str] | str | None = None,
    calculation: str = "properties",
    model: ModelLike | None = None,
    join: Sequence[str] | None = None,
    phases: str | None = None,
    layout: LayoutLike | None = None,
    sheet: str | None = None,
    mineral: str | None = None,
    kind: str | None = None,
    fe3: str = "balance",
    draws: int | None = None,
    relative_error: float | None = None,
    seed: int = 0,
    solve: str | None = None,
    **inputs: float | str | None,
) -> pd.DataFrame:
    """Run a calculation on each row of a table of samples, or at one point.

    Parameters
    ----------
    source : path or pandas.DataFrame, optional
        A table, a CIF file or a folder of them. Without it, `inputs` give one point.
    outputs, calculation, model, join
        As in `evaluate`.
    phases : {"single", "stable"}, optional
        Outputs are those of one phase (the default), or of the stable assemblage.
    layout, sheet, mineral, kind, fe3 : optional
        As in `read_analyses`.
    draws : int, optional
        Add columns `NAME_sd`: one standard deviation in so many Monte Carlo draws.
    relative_error : float, optional
        The error, in per cent, of oxides that have no error column. It also turns the draws on.
    seed : int
        The random seed of the Monte Carlo draws.
    solve : str, optional
        An input to find, as `solve` does, from one output among `inputs` or the columns, or from
        site fractions. Each root gets a row, which holds that input, `flags` and `note`.
    **inputs : float or str
        In K and GPa, or as text with a unit. They apply to every row, and win over columns.
        `P_order` may be "P", as in `evaluate`.

    Returns
    -------
    pandas.DataFrame
        What `read_analyses` gives, with site fractions, outputs headed `name [unit]`, and `flags`.
        It has the index of a DataFrame that was given.

    Examples
    --------
    >>> import pandas as pd
    >>> probe = pd.DataFrame({"Al2O3": [54.0], "Cr2O3": [13.5], "FeO": [12.0], "MgO": [20.0]})
    >>> sg.calc(probe, T="1100 degC", P=1)["density [kg/m3]"].round().tolist()
    [3791.0]
    """
    chosen = calculation_for(calculation, model, join, phases)
    if solve is not None:
        if outputs or draws is not None or relative_error is not None:
            raise InputError(
                "solve takes no outputs or draws; give the measurement's error as NAME_sd"
            )
        answers = {"sheet": sheet, "mineral": mineral, "kind": kind}
        return solve_rows(chosen, solve, source, inputs, layout, fe3, **answers)
    specs = chosen.inputs
    typed = named(inputs, chosen.input_named)
    tied = ties_in(chosen, typed)
    given = {name: specs[name].scalar(x) for name, x in typed.items() if name not in tied}
    if source is None:
        if convention(fe3) == "measured":
            raise InputError("--fe3 is for a table of oxides")
        if layout is not None:
            raise InputError("a layout is for a table")
        samples = Samples(Table.of_one_row(), Notes(1))
    else:
        wanted = wanted_by(chosen, typed, sheet=sheet, mineral=mineral, kind=kind)
        samples = read_samples(open_table(source, wanted, layout), chosen, given, kind, fe3=fe3)
    conditions = samples.read_conditions(chosen, typed)
    stated: dict[str, Real] = {**samples.inputs, **conditions, **given}
    samples.refuse_doubtful_defaults(chosen, [*stated, *tied])
    samples.reject_refused(chosen, stated)
    try:
        request = Request.of(chosen, stated, outputs, tied)
        request.check(
            {n: samples.notes.blank(x) for n, x in stated.items() if specs[n].is_condition}
        )
    except InputError as error:
        if source is None or error.fields.get("field") == "outputs":
            raise
        if error.code == "required":
            problem = f"{error}; give it a column"
            error = InputError(problem, error.code, hint=", or NAME=VALUE", **error.fields)
        raise samples.table.error(error) from None
    defaults = dict(request.defaults)
    values = {n: samples.notes.blank(v) for n, v in (stated | defaults).items()}

    asked = request.outputs
    shown = [name for name, spec in specs.items() if name in values and not spec.hidden]
    columns = {heading(name, specs[name].units): values[name] for name in shown}
    names = [*(() if source is None else chosen.beside_samples), *(o.name for o in asked), "flags"]
    if source is not None and values.keys() >= set(RATIOS):
        composition = _composition(samples, values)
        columns = composition | {name: v for name, v in columns.items() if name not in composition}
    # The oxides and the cells are let go once they have served, since they take as much room as the results.
    made = _with_reading(record_of(request), samples)
    if draws is None and relative_error is None:
        samples.analysis = None
    own = own_columns(samples.table)
    samples.table = replace(samples.table, cells=np.empty((len(own), 0), object))
    caveats = list(chosen.caveats(values))  # first, so that the results reuse their working room
    results = compute(chosen, values, names)
    samples.notes.warn_of_flags(results["flags"])
    for rows, caveat in caveats:
        samples.notes.warn(rows, caveat)
    reported = select(chosen, names, values)
    for rows, reason in withholdings(reported, results, is_plentiful(values)):
        samples.notes.warn(rows, str(reason))
    # Beside the user's own, measured order would pass for the model's.
    measured = is_measured(values)
    for output in reported:
        if not (measured and output.name in own and output.name in chosen.of_order):
            columns |= in_columns(output.name, output.units, results[output.name])
    if draws is not None or relative_error is not None:
        uncertain = [o for o in (reported if outputs else asked) if not (o.along or o.discrete)]
        monte_carlo = MonteCarlo(_DRAWS if draws is None else draws, seed)
        made = replace(made, draws=monte_carlo.draws)
        columns |= _deviations(samples, chosen, values, uncertain, monte_carlo, relative_error)
        for output in uncertain:  # no value, no error
            columns[heading(f"{output.name}_sd", output.units)][np.isnan(results[output.name])] = (
                np.nan
            )

    remarks = [] if source is None else [_origins(samples, values, given, defaults)]
    remarks += [f"{name} is each row's own {specs[name].same_as}" for name in tied if remarks]
    columns["flags"] = results["flags"]
    frame = _frame(samples, own, columns, [*remarks, *request.input_notes], reported)
    frame.attrs |= result_attrs(chosen, made)
    return keep_index(frame, source)


def _with_reading(record: Provenance, samples: Samples) -> Provenance:
    fe3 = samples.analysis.fe3 if samples.analysis else None
    return replace(record, fe3=fe3, layout=as_mapping(samples.table.layout))


def _composition(samples: Samples, ratios: dict[str, Array]) -> dict[str, Array]:
    """Each column has an array to itself, since the frame takes them without copying."""
    return samples.composition or {name: np.array(x) for name, x in describe(ratios).items()}


def _origins(
    samples: Samples, used: Collection[str], given: dict[str, float], defaults: dict[str, float]
) -> str:
    """Where each input came from, for the report."""
    place = "the file" if samples.table.shown is None else "the CIF, as shown above"
    from_table = [n for n in used if n in INPUTS and n not in (*RATIOS, *given, *defaults)]
    return "; ".join(
        [
            *(f"{n} = {INPUTS[n].show(v)} for all rows, as given" for n, v in given.items()),
            *(f"{n} = {INPUTS[n].show(v)} by default" for n, v in defaults.items()),
            *(f"{n} from {place}" for n in from_table),
        ]
    )


def _deviations(
    samples: Samples,
    calculation: Calculation,
    inputs: dict[str, Array],
    outputs: list[Output],
    monte_carlo: MonteCarlo,
    percent: float | None,
) -> dict[str, Array]:
    analysis = samples.analysis
    check_percent(percent)
    if analysis is None or not inputs.keys() >= set(RATIOS):
        raise InputError("uncertainties need a table of oxides")
    if percent is None and not analysis.error_columns:
        raise samples.table.error("has no error columns such as 'MgO_sd'; give --relative-error")
    rest = "none" if percent is None else f"{percent:g} % of the value"
    samples.remarks.append(
        f"_sd: one standard deviation in {monte_carlo.draws} draws; for oxides with no error column: {rest}"
    )

    project = calculation.spinel_projection if isinstance(calculation, Method) else spinel_ratios

    def evaluate(drawn: list[Values], rows: slice) -> Values:
        blank = 0 * inputs["ti"][rows, None]  # NaN in rejected rows
        ratios = {name: x + blank for name, x in project(drawn[0]).items()}
        given = {name: v[rows, None] for name, v in inputs.items()} | ratios
        if COUNT in inputs:  # whether values are withheld is for the analysis itself to decide
            minor = minor_inputs(formula_from(drawn[0]).cations)
            given |= {
                name: minor[name] + blank for name in minor.keys() & {EXTRA_MASS, EXTRA_VOLUME}
            }
        results = compute(calculation, given, [*(output.name for output in outputs), "flags"])
        found = {f"{name}_sd": values for name, values in ratios.items()}
        return found | {heading(f"{o.name}_sd", o.units): results[o.name] for o in outputs}

    errors = analysis.errors(percent, samples.notes)
    return monte_carlo.spread(evaluate, [(analysis.values, errors)])[0]


def _frame(
    samples: Samples,
    own: pd.DataFrame,
    columns: dict[str, Array],
    remarks: list[str],
    outputs: Sequence[Output] = (),
) -> pd.DataFrame:
    # A result that only repeats one of the user's own columns is left out.
    read = {
        samples.table.headers[i]: name for i, name in samples.meanings.items() if name in INPUTS
    }
    echoes = {h for h, name in read.items() if h == heading(name, INPUTS[name].units) and h in own}
    columns = {name: values for name, values in columns.items() if name not in echoes}
    report = [*samples.report(), *remarks, *caveats_of(outputs)]
    for caveat in caveats_of(outputs, brief=True):  # after the report, which counts the warnings
        samples.notes.warn(~samples.notes.rejected, caveat)
    frame = beside(own, columns | {"note": samples.notes.text}, copy=False)
    frame.attrs = {"report": "\n".join(report)}
    return frame
