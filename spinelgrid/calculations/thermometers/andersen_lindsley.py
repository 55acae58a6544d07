"""Temperature and oxygen fugacity from magnetite and ilmenite: Andersen & Lindsley (1988), Eqs. 1 and 3."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np

from spinelgrid.base.arrays import Array
from spinelgrid.base.units import GAS_CONSTANT, ONE_BAR, ZERO_CELSIUS
from spinelgrid.calculations.declarations import PRESSURE, ROOTS, Input, by_name, table_of
from spinelgrid.calculations.properties.mineral_properties import Properties, log_activities
from spinelgrid.calculations.roots import nearest, solve
from spinelgrid.calculations.thermometers import record
from spinelgrid.calculations.thermometers.record import Limit, Method, Remark, Values
from spinelgrid.chemistry.projections import stormer_ilmenite, stormer_magnetite
from spinelgrid.models.buffers import BUFFER_SOURCE, buffer, buffer_range
from spinelgrid.models.constants import parameters

_TEMPERATURES = record.celsius(600, 1200)  # the paper vouches for its models here, at or below NNO
CALIBRATED = (_TEMPERATURES.low, _TEMPERATURES.high)
SCAN = (400, 1100, 3000)  # K; the equation is linear in T, or nearly
_CLOSE = 1.0  # J/mol; so nearly linear that one secant step from here is good to 1 mK
MAGNETITE_MODELS = {name: f"titanomagnetite-{name}" for name in ("akimoto", "site-mixing")}
_MAGNETITES, _ILMENITES = range(-3, 8), range(1, 14)  # logits of X_usp and X_ilm, to scan


@cache
def _exchange() -> tuple[float, float]:
    p = parameters("two_oxide")
    return p.take("H_exchange", "J/mol"), p.take("S_exchange", "J/(mol K)")


@dataclass(frozen=True)
class OxidePair:
    """Ilmenite-hematite beside one model of magnetite-ulvospinel."""

    model: str

    @cached_property
    def _minerals(self) -> tuple[Properties, Properties]:
        return Properties(self.model), Properties("ilmenite-hematite")

    def _log_activities(self, T: Array, given: Mapping[str, Array]) -> tuple[Array, ...]:
        """Of magnetite, ulvospinel, hematite and ilmenite."""
        pairs = zip(self._minerals, (given["X_usp"], given["X_ilm"]), strict=True)
        return tuple(a for oxide, x in pairs for a in log_activities(oxide, {"x": x, "T": T}))

    def _imbalance(self, T: Array, given: Mapping[str, Array]) -> Array:
        """The Gibbs energy of Fe-Ti exchange, in J/mol."""
        (H, S), (mt, usp, hem, ilm) = _exchange(), self._log_activities(T, given)
        return H - T * S + GAS_CONSTANT * T * (usp + hem - mt - ilm)

    def _log_fO2(self, T: Array, given: Mapping[str, Array]) -> Array:
        mt, _, hem, _ = self._log_activities(T, given)
        return buffer("MH", T, given["P"]) + (6 * hem - 4 * mt) / np.log(10)

    def conditions(self, given: Values) -> Values:
        pair = {name: given[name] for name in ("X_usp", "X_ilm")}
        T, roots = solve(
            self._imbalance, pair, SCAN, nearest(*CALIBRATED), _CLOSE, record.OXIDE_T[1]
        )
        log_fO2 = self._log_fO2(T, given)
        deltas = {f"delta_{name}": log_fO2 - buffer(name, T, given["P"]) for name in ("FMQ", "NNO")}
        return {"T": T, "log_fO2": log_fO2, **deltas, "roots": roots}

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


def _method(name: str, summary: str, seconds: float) -> Method:
    model, hottest = MAGNETITE_MODELS[name], buffer_range("MH")[1]
    return Method(
        name="two-oxide",
        description="Temperature and oxygen fugacity of magnetite and ilmenite",
        model_name=name,
        summary=f"Fe-Ti exchange and oxidation in the Fe-Ti system, with {summary}",
        minerals={"magnetite": stormer_magnetite, "ilmenite": stormer_ilmenite},
        projection_source="stormer1983",
        inputs=by_name(
            Input("X_usp", "ulvospinel in magnetite"),
            Input("X_ilm", "ilmenite in the rhombohedral oxide"),
            replace(PRESSURE, note="P has no effect on the two-oxide T; it moves only the buffers"),
        ),
        outputs=table_of(record.T, record.LOG_FO2, record.DELTA_FMQ, record.DELTA_NNO, ROOTS),
        default_outputs=("T", "log_fO2", "delta_FMQ", "delta_NNO"),
        equation=OxidePair(model).conditions,
        sources=("andersen1988", "frost1991"),
        possible_T=record.OXIDE_T,
        limits=(_TEMPERATURES, Limit("fO2 up to NNO", "delta_NNO", high=0, called="fO2")),
        cautions=(
            Remark(
                f"the MH buffer is extrapolated above {hottest - ZERO_CELSIUS:.0f} °C",
                lambda v: v["T"] > hottest,
            ),
        ),
        instead_of_uncertainty="",
        unchecked="the projection of analyses was not checked against Stormer (1983)",
        buffers=BUFFER_SOURCE,
        buffers_cited="the buffers of {frost1991}",
        remarks=(f"spinel model: {model}",),
        seconds=seconds,
    )


AKIMOTO = _method("akimoto", "Akimoto's distribution of cations", 0.4e-6)
SITE_MIXING = _method("site-mixing", "cations that order between the sites", 3e-6)
