"""The thermal equations. Load is constant within a step, and each update is the exact exponential."""

from collections.abc import Sequence

import numpy as np

from gridworth_core.arrays import Floats
from gridworth_core.compiled import interpretable_kernel, kernel_leaf
from gridworth_core.thermal.defaults import defaults_for
from gridworth_core.thermal.model import ThermalStudy, Transformer

# A unit's data. IEEE is IEC with k21 of 1, and with oil that follows ambient at once.
RATING, SHARE, OIL_RISE, GRADIENT, LOSS_RATIO, OIL_EXPONENT, WINDING_EXPONENT, K21 = range(8)
OIL_HOURS, WINDING_HOURS, FLOW_HOURS, AMBIENT_LAGS, CORRECTED, PLAIN_PAPER, LIFE_HOURS = range(8, 15)
# A unit's state: the three lagging terms and the temperatures; then what the last step worked out, for reuse.
OIL, WINDING, FLOW, TOP_OIL_C, HOT_SPOT_C = range(5)
LOAD, _OIL_TARGET, _GRADIENT_TARGET, _STEP, _OIL_KEPT, _WINDING_KEPT, _FLOW_KEPT, STATE_SIZE = range(5, 13)
# A run gives the first five for each step, and then this.
AGEING_RATE = 5


def unit_table(study: ThermalStudy, units: Sequence[Transformer]) -> Floats:
    rows, by_impedance, iec = [], all(unit.impedance_percent for unit in units), study.standard == "iec_60076_7"
    for unit in units:
        data = vars(unit) | defaults_for(unit, study.standard)
        k11, k21, k22 = (data[name] if iec else 1.0 for name in ("k11", "k21", "k22"))
        oil_hours, share = (
            data["oil_time_constant_hours"],
            unit.rating_mva / (data["impedance_percent"] if by_impedance else 1),
        )
        rises = (
            data[name]
            for name in ("top_oil_rise_k", "hot_spot_gradient_k", "loss_ratio", "oil_exponent", "winding_exponent")
        )
        lags = k11 * oil_hours, k22 * data["winding_time_constant_minutes"] / 60, oil_hours / k22
        flags = iec, study.correct_oil_time_constant, data["paper"] == "plain"
        rows.append([unit.rating_mva, share, *rises, k21, *lags, *flags, data["normal_life_hours"]])
    return np.array(rows, dtype=float)


def settling_hours(units: Floats) -> float:
    """After which under a thousandth of a disturbance is left."""
    return float(7 * (units[:, OIL_HOURS : FLOW_HOURS + 1].max(axis=1) * (1 + units[:, CORRECTED])).max())


def memory_hours(units: Floats) -> float:
    """What came before this has no bearing on a temperature, to twelve digits."""
    return 4 * settling_hours(units)


def steady_limit_pu(unit: Floats, ambient_c: float, top_oil_c: float, hot_spot_c: float) -> float:
    """The load that could be carried for ever within both temperatures."""
    data, load_pu, step = unit.tolist(), 0.0, 32.0
    while (step := step / 2) > 1e-7:
        losses = ((load_pu + step) ** 2 * data[LOSS_RATIO] + 1) / (data[LOSS_RATIO] + 1)
        oil_c = ambient_c + data[OIL_RISE] * losses ** data[OIL_EXPONENT]
        if oil_c <= top_oil_c and oil_c + data[GRADIENT] * (load_pu + step) ** data[WINDING_EXPONENT] <= hot_spot_c:
            load_pu += step
    return load_pu


@kernel_leaf
def ageing_rate(hot_spot_c: float, plain_paper: float) -> float:
    exponent = (hot_spot_c - 98) * (np.log(2) / 6) if plain_paper else 15000 / 383 - 15000 / (hot_spot_c + 273)
    return float(np.exp(min(exponent, 60.0)))  # far past any meaning; the cap only keeps sums finite


@kernel_leaf
def reset(states: Floats, row: int) -> None:
    """After this, an infinite step gives the steady state."""
    for column in range(STATE_SIZE):
        states[row, column] = 0.0 if column < LOAD else -1.0


@kernel_leaf
def _corrected_hours(units: Floats, unit: int, rise_k: float, target_k: float) -> float:
    now, then, power = (
        max(rise_k, 0.0) / units[unit, OIL_RISE],
        target_k / units[unit, OIL_RISE],
        1 / units[unit, OIL_EXPONENT],
    )
    ratio = (then - now) / (then**power - now**power) if abs(then - now) > 1e-7 else then ** (1 - power) / power
    return float(units[unit, OIL_HOURS] * ratio)


@kernel_leaf
def advance(units: Floats, unit: int, states: Floats, row: int, load_pu: float, ambient_c: float, hours: float) -> None:
    """Oil, winding and oil flow are first-order lags: at constant load each nears its steady value exponentially,
    so a step of any length is exact. Steady values and decay factors are reused while load and step stay the same.
    """
    if load_pu != states[row, LOAD]:
        losses = (load_pu * load_pu * units[unit, LOSS_RATIO] + 1) / (units[unit, LOSS_RATIO] + 1)
        states[row, LOAD], states[row, _OIL_TARGET] = (
            load_pu,
            units[unit, OIL_RISE] * losses ** units[unit, OIL_EXPONENT],
        )
        states[row, _GRADIENT_TARGET] = units[unit, GRADIENT] * load_pu ** units[unit, WINDING_EXPONENT]
    if abs(hours - states[row, _STEP]) > 1e-10:
        states[row, _STEP] = hours
        for term in range(3):
            states[row, _OIL_KEPT + term] = np.exp(-hours / units[unit, OIL_HOURS + term])
    if units[unit, CORRECTED]:
        states[row, _OIL_KEPT] = np.exp(
            -hours / _corrected_hours(units, unit, states[row, OIL], states[row, _OIL_TARGET])
        )
    lagged_c, gradient_k = ambient_c * units[unit, AMBIENT_LAGS], states[row, _GRADIENT_TARGET]
    oil, winding = states[row, _OIL_TARGET] + lagged_c, units[unit, K21] * gradient_k
    states[row, OIL] = oil + (states[row, OIL] - oil) * states[row, _OIL_KEPT]
    states[row, WINDING] = winding + (states[row, WINDING] - winding) * states[row, _WINDING_KEPT]
    states[row, FLOW] = winding - gradient_k + (states[row, FLOW] - winding + gradient_k) * states[row, _FLOW_KEPT]
    states[row, TOP_OIL_C] = states[row, OIL] + ambient_c - lagged_c
    states[row, HOT_SPOT_C] = states[row, TOP_OIL_C] + states[row, WINDING] - states[row, FLOW]


@interpretable_kernel
def run_steps(
    units: Floats, unit: int, starts: Floats, load_pu: Floats, ambient_c: Floats, hours: Floats, parts: int
) -> Floats:
    """For each step: the three lagging terms at its beginning, top oil and hot spot at its end, and the mean rate of
    ageing at the ends of so many equal parts of it.

    The steps are shared evenly among the rows of `starts`, which hold those terms and are left with their last.
    """
    states, found, each = np.empty((1, STATE_SIZE)), np.empty((AGEING_RATE + 1, len(hours))), len(hours) // len(starts)
    reset(states, 0)
    for run in range(len(starts)):
        for term in range(3):
            states[0, term] = starts[run, term]
        for step in range(run * each, (run + 1) * each):
            for term in range(3):
                found[term, step] = states[0, term]
            rates, part_hours = 0.0, hours[step] / parts
            for _ in range(parts):
                advance(units, unit, states, 0, load_pu[step], ambient_c[step], part_hours)
                rates += ageing_rate(states[0, HOT_SPOT_C], units[unit, PLAIN_PAPER])
            found[AGEING_RATE, step] = rates / parts
            found[TOP_OIL_C, step], found[HOT_SPOT_C, step] = states[0, TOP_OIL_C], states[0, HOT_SPOT_C]
        for term in range(3):
            starts[run, term] = states[0, term]
    return found


def temperatures_c(
    units: Floats, unit: int, load_pu: Floats, ambient_c: Floats, hours: Floats, initial: str | float = "periodic"
) -> Floats:
    """Top oil and hot spot at each step's end."""
    return run_profile(units, unit, load_pu, ambient_c, hours, initial)[TOP_OIL_C:AGEING_RATE]


def run_profile(
    units: Floats, unit: int, load_pu: Floats, ambient_c: Floats, hours: Floats, initial: str | float, parts: int = 1
) -> Floats:
    """As `run_steps`. `initial` is `periodic`, `steady`, or a top-oil rise with no gradient yet."""
    start = np.zeros(3)
    if not isinstance(initial, str):
        start[OIL] = initial + ambient_c[0] * units[unit, AMBIENT_LAGS]
    else:
        run_steps(units, unit, start[None], load_pu[:1], ambient_c[:1], np.full(1, np.inf), 1)
    if initial == "periodic":
        # Only the cycle's last days bear on its start. A cycle shorter than that is solved for its fixed point.
        count = 1 + int(np.searchsorted(np.cumsum(hours[::-1]), memory_hours(units)))
        tail, whole = (load_pu[-count:], ambient_c[-count:], hours[-count:]), count >= len(hours)
        faded = (
            -np.expm1(-hours.sum() / np.maximum(units[unit, OIL_HOURS : FLOW_HOURS + 1], 1e-9)) if whole else np.ones(3)
        )
        before = 0.0
        for _ in range(400 if whole else 1):
            end = start.copy()
            run_steps(units, unit, end[None], *tail, parts)
            # A corrected time constant may be far shorter than the one in `faded`, and the steps then overshoot.
            faded = faded * (1 + ((end - start)[OIL] * before < -0.25 * before**2) * (np.arange(3) == OIL))
            before = (end - start)[OIL]
            start += (change := (end - start) / faded)
            if np.abs(change).max() < 1e-10:
                break
    return run_steps(units, unit, start[None], load_pu, ambient_c, hours, parts)
