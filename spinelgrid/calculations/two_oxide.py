"""Temperature and oxygen fugacity from magnetite and ilmenite: Andersen & Lindsley (1988), Eqs. 1 and 3."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import GAS_CONSTANT, ONE_BAR
from spinelgrid.calculations.base import Block, Calculation, Results
from spinelgrid.calculations.declarations import PRESSURE, ROOTS, Input, Output, by_name, table_of
from spinelgrid.calculations.flags import EXTRAPOLATED, NO_SOLUTION
from spinelgrid.calculations.properties import Properties, log_activities
from spinelgrid.calculations.roots import nearest, solve
from spinelgrid.models.buffers import BUFFER_SOURCE, buffer
from spinelgrid.models.catalogue import ModelLike
from spinelgrid.models.constants import parameters

CALIBRATED = (873.15, 1473.15)  # K; the paper vouches for its models here, at or below NNO
SCAN = (400, 1100, 3000)  # K; the equation is linear in T, or nearly
_CLOSE = 1.0  # J/mol; so nearly linear that one secant step from here is good to 1 mK
_MAGNETITES, _ILMENITES = range(-3, 8), range(1, 14)  # logits of X_usp and X_ilm, to scan
_PREFIX = "titanomagnetite-"


@cache
def _exchange() -> tuple[float, float]:
    p = parameters("two_oxide")
    return p.take("H_exchange", "J/mol"), p.take("S_exchange", "J/(mol K)")


class TwoOxide(Calculation):
    name = "two-oxide"
    description = "Temperature and oxygen fugacity of magnetite and ilmenite"
    models = ("akimoto", "site-mixing")
    inputs = by_name(
        Input("X_usp", "ulvospinel in magnetite"),
        Input("X_ilm", "ilmenite in the rhombohedral oxide"),
        replace(PRESSURE, note="P has no effect on the two-oxide T; it moves only the buffers"),
    )
    outputs = table_of(
        Output("T", "K", "temperature"),
        Output("log_fO2", "1", "log10 of oxygen fugacity in bar"),
        Output("delta_FMQ", "1", "log fO2 less FMQ"),
        Output("delta_NNO", "1", "log fO2 less NNO"),
        ROOTS,
    )
    default_outputs = ("T", "log_fO2", "delta_FMQ", "delta_NNO")
    references = ("Andersen & Lindsley (1988)", f"buffers: {BUFFER_SOURCE}")

    def __init__(self, model: ModelLike | None = None, folder: Path = Path()) -> None:
        super().__init__(None if model is None else str(model).lower().removeprefix(_PREFIX))
        self.spinel = Properties(_PREFIX + self.model_name)
        self.ilmenite = Properties("ilmenite-hematite")

    def cost(self, given: Mapping[str, Array], wanted: Collection[str]) -> float:
        return 3e-6 if self.spinel.model.order_parameters else 0.4e-6

    def _log_activities(self, T: Array, given: Mapping[str, Array]) -> tuple[Array, ...]:
        """Of magnetite, ulvospinel, hematite and ilmenite."""
        pairs = (self.spinel, given["X_usp"]), (self.ilmenite, given["X_ilm"])
        return tuple(a for oxide, x in pairs for a in log_activities(oxide, {"x": x, "T": T}))

    def _imbalance(self, T: Array, given: Mapping[str, Array]) -> Array:
        """The Gibbs energy of Fe-Ti exchange, in J/mol."""
        (H, S), (mt, usp, hem, ilm) = _exchange(), self._log_activities(T, given)
        return H - T * S + GAS_CONSTANT * T * (usp + hem - mt - ilm)

    def _log_fO2(self, T: Array, given: Mapping[str, Array]) -> Array:
        mt, _, hem, _ = self._log_activities(T, given)
        return buffer("MH", T, given["P"]) + (6 * hem - 4 * mt) / np.log(10)

    def compute(self, given: Block, wanted: Collection[str]) -> Results:
        pair = {name: given[name] for name in ("X_usp", "X_ilm")}
        T, roots = solve(self._imbalance, pair, SCAN, nearest(*CALIBRATED), _CLOSE)
        log_fO2 = self._log_fO2(T, given)
        deltas = {f"delta_{name}": log_fO2 - buffer(name, T, given["P"]) for name in ("FMQ", "NNO")}
        outside = (CALIBRATED[0] > T) | (CALIBRATED[1] < T) | (deltas["delta_NNO"] > 0)
        flags = np.where(roots == 0, NO_SOLUTION, outside * EXTRAPOLATED)
        return {"T": T, "log_fO2": log_fO2, **deltas, "roots": roots, "flags": flags}

    def quilf_curve(self) -> tuple[Array, Array]:
        """T in K and delta FMQ of quartz + ulvospinel + ilmenite + fayalite at 1 bar, until iron appears."""
        steps = np.concatenate([np.arange(CALIBRATED[0], 1250, 15), np.arange(1250, 1700, 5)])

        def above_iron(T: Array, _: object) -> Array:
            return self._quilf(T) - buffer("QIF", T, ONE_BAR)

        last, _ = solve(above_iron, {}, steps.tolist(), nearest(*CALIBRATED))
        T = np.append(steps[steps < last], last)
        return T, self._quilf(T) - buffer("FMQ", T, ONE_BAR)

    def _quilf(self, T: Array) -> Array:
        """log fO2 of the pair that is in equilibrium with quartz and fayalite too."""
        from scipy.special import expit

        def pair(u: Array, given: Mapping[str, Array]) -> dict[str, Array]:
            known = {"T": given["T"], "X_usp": expit(u), "P": np.array(ONE_BAR)}
            logit, _ = solve(exchange, known, _ILMENITES, lambda root, _: -root)
            return known | {"X_ilm": expit(logit)}

        def exchange(u: Array, given: Mapping[str, Array]) -> Array:
            return self._imbalance(given["T"], {**given, "X_ilm": expit(u)})

        def oxygen(u: Array, given: Mapping[str, Array]) -> Array:
            T, oxides = given["T"], pair(u, given)
            magnetite = self._log_activities(T, oxides)[0]
            return self._log_fO2(T, oxides) - buffer("FMQ", T, ONE_BAR) - 2 * magnetite / np.log(10)

        logit, _ = solve(oxygen, {"T": T}, _MAGNETITES, lambda root, _: root)
        return self._log_fO2(T, pair(logit, {"T": T}))
