"""Thermometers for the table tool: what to offer, and applying what was chosen."""

from collections.abc import Mapping
from functools import partial

import pandas as pd

from spinelgrid.base.bibliography import short
from spinelgrid.base.documents import Json
from spinelgrid.base.files import PathLike
from spinelgrid.base.units import ONE_BAR, counted
from spinelgrid.calculations.declarations import Input
from spinelgrid.calculations.thermometers.methods import method_named, thermometers
from spinelgrid.calculations.thermometers.record import Method
from spinelgrid.samples.pairs.thermometry import Task, has_pressures, needs_oxides, prepare
from spinelgrid.samples.uncertainty import MOST_DRAWS, MOST_PERCENT
from spinelgrid.web.limits import MAX_SECONDS
from spinelgrid.web.page.calculator import condition
from spinelgrid.web.page.sample import typed
from spinelgrid.web.replies import FieldError, blamed_on, take_choice

_DRAWS = Input("draws", "", "1", 0, MOST_DRAWS)
_PERCENT = Input("relative_error", "", "1", 0, MOST_PERCENT)


def offered() -> dict[str, object]:
    return {
        name: {
            "description": method_named(name).description,
            "methods": list(map(_offer, methods.values())),
        }
        for name, methods in thermometers().items()
    }


def _offer(method: Method) -> dict[str, object]:
    return method.describe() | {
        "name": method.model_name,
        "source": short(method.sources[0]),
        "needs_oxides": needs_oxides(method),
        "takes_P": method.uses_pressure,
        "requires_P": method.requires_pressure,
        "takes_T": method.takes_temperature,
        "reversible": method.reverse is not None,
    }


def temperatures(
    source: PathLike, settings: dict[str, str], fe3: str, most_rows: int, layout: Json
) -> pd.DataFrame:
    """What `thermometer` gives for the page's fields, unless that is too much work."""
    name = take_choice(settings, "thermometer", thermometers())
    with blamed_on("model"):
        models = settings["model"].split(",") if "model" in settings else [None]
        if models == [""]:
            raise FieldError("model", "choose at least one method")
        methods = [method_named(name, model) for model in models]
    draws, given = _draws(settings), _conditions(settings)
    prepared = partial(
        prepare,
        name,
        source,
        layout=layout,
        sheet=None if layout else settings.get("sheet") or None,
        sample=None if layout else settings.get("sample") or None,
        fe3=fe3,
        draws=draws,
        relative_error=_number(settings, _PERCENT, "1"),
        seed=0,
    )
    names, left_out = [method.model_name for method in methods], ""
    needy = [
        method.model_name for method in methods if method.requires_pressure and "P" not in given
    ]
    # Any P will do for a look at the table.
    if needy and not has_pressures(prepared(names, values=given | {"P": ONE_BAR}).pairs.table):
        remedy = "requires P; fill in that field, or give the table a column such as 'P [GPa]'"
        if not (names := [name for name in names if name not in needy]):
            raise FieldError("pair_P", f"{needy[0]} {remedy}")
        left_out = "\n".join(f"{name} is left out: it {remedy}" for name in needy)
    task = prepared(names, values=given)
    task.pairs.report += left_out.splitlines()
    _refuse_if_too_long(task, draws, most_rows)
    frame = task.run()
    frame.attrs["left_out"] = left_out
    return frame


def _number(settings: Mapping[str, str], spec: Input, default: str) -> float:
    return typed(settings.get(spec.name, default), spec.name, spec)


def _conditions(settings: Mapping[str, str]) -> dict[str, float]:
    """Those that are filled in. The page's `T` and `P` are a single spinel's, so these are apart."""
    texts = {name: settings.get(f"pair_{name}", "").strip() for name in ("P", "T")}
    return {name: condition(name, text, f"pair_{name}") for name, text in texts.items() if text}


def _draws(settings: Mapping[str, str]) -> int:
    draws = _number(settings, _DRAWS, "200")
    if draws == 1 or draws % 1:
        raise FieldError("draws", "draws must be a whole number from 2, or 0 for no errors")
    return int(draws)


def _refuse_if_too_long(task: Task, draws: int, most_rows: int) -> None:
    pairs, instead = len(task.pairs.own), "use 'spinelgrid thermometer'"
    if pairs > most_rows:
        problem = f"{pairs:,} pairs are past the limit of {most_rows:,} here"
        raise FieldError("table", f"{problem}; {instead}", 413)
    if (seconds := (1 + draws) * task.seconds_a_draw) > MAX_SECONDS:
        raise FieldError(
            "draws",
            f"{counted(pairs, 'pair')} with {draws:,} draws would take about {seconds:,.0f} s, past "
            f"the limit of {MAX_SECONDS:g} s here; ask for at most "
            f"{int(MAX_SECONDS / task.seconds_a_draw) - 1:,} draws or fewer methods, or {instead}",
            413,
        )


def headline(frame: pd.DataFrame) -> list[str]:
    """The columns of results, quantity by quantity, less those in K that are also given in °C."""
    by_method = frame.attrs["results"].values()
    titles = dict.fromkeys(title for results in by_method for title in results)
    return [
        results[title]
        for title in titles
        for results in by_method
        if title in results
        and not (title.endswith("[K]") and title.replace("[K]", "[degC]") in titles)
    ]
