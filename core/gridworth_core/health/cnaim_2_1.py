"""Constants of the DNO Common Network Asset Indices Methodology, version 2.1 (Ofgem, 1 April 2021).

T is its table. T16's parts, T26, T218 and the condition tables other than T83, T173, T174, T181, T192 and T193 were
read in the transcription at github.com/jpawitro/cnaim.
"""

from dataclasses import replace

from gridworth_core.health.tables import (
    Bands,
    ClassConstants,
    ConditionInput,
    LocationTable,
    Modifier,
    OilTable,
    Part,
    ReferenceCost,
    Subclass,
)

SOURCE = "CNAIM 2.1 (Ofgem, 1 April 2021)"

SCORE_AT_EXPECTED_LIFE, HIGHEST_SCORE = 5.5, 15.0
CURVE_CONSTANT, FLAT_BELOW_SCORE = 1.087, 4.0  # T21
AGEING_REDUCTION = ((2.0, 5.5), (1.0, 1.5))  # T216: scores, and the reduction at each
HEALTH_BAND_EDGES = (3.0, 5.5, 6.5, 8.0)  # T5; an edge belongs to the band above
CRITICALITY_EDGES = (0.75, 1.25, 2.0)  # T7; likewise
DIVIDER = 1.5  # T9-15
INDOOR_SHARE = 0.25
DISCOUNT_RATE, LONG_TERM_YEARS = 0.035, 30


def _location(coast: tuple[float, ...], altitude: tuple[float, ...], corrosion: tuple[float, ...]) -> LocationTable:
    heights = {"altitude_m": Bands((100, 200, 300), altitude)} if altitude else {}
    return LocationTable(
        {"coast_km": Bands((1, 5, 10, 20), coast), **heights, "corrosion_index": Bands((1, 2, 3, 4), corrosion)}
    )


# T22-25
_PLANT = _location((1.35, 1.1, 1.05, 1, 0.9), (0.9, 1, 1.05, 1.1), (0.9, 0.95, 1, 1.1, 1.25))._replace(
    step=0.05, least=0.9
)
_STEEL = _location((1.5, 1.2, 1.1, 1, 1), (), (0.9, 0.95, 1, 1.15, 1.35))
_CONCRETE = _location((1.25, 1.1, 1.05, 1, 1), (), (0.9, 0.95, 1, 1.05, 1.1))
_OVERHEAD = _location((2, 1.5, 1.2, 1, 1), (0.95, 1, 1.05, 1.15), (0.95, 0.95, 1, 1.05, 1.2))

# T31-34
_LOADS = (0.5, 0.7, 1.0)
_CABLE_DUTY = {
    "utilisation": Bands(_LOADS, (1, 1.1, 1.3, 2)),
    "design_voltage_share": Bands((0.4, 0.55, 0.7), (0.7, 0.8, 0.9, 1)),
}
_OPERATIONS = {"often_operated": Bands((0,), (1, 1.2))}

# T203-207
_STATES = (0, 2, 4, 8, 10)
OIL_WEIGHTS = {"moisture_ppm": 80, "acidity_mg_koh_per_g": 125, "breakdown_kv": 80}
OIL_COLLAR = Bands((1000,), (0.5, 5.5))
_EHV_OIL = OilTable(
    {
        "moisture_ppm": Bands((15, 30, 40, 50), _STATES),
        "acidity_mg_koh_per_g": Bands((0.1, 0.15, 0.3, 0.4), _STATES),
        "breakdown_kv": Bands((30, 40, 50), (10, 4, 2, 0)),
    },
    Bands((50, 200, 500, 1000), (0.9, 1, 1.05, 1.1, 1.2)),
)
_HV_OIL = OilTable(
    {**_EHV_OIL.states, "acidity_mg_koh_per_g": Bands((0.15, 0.3, 0.5), _STATES[1:])},
    Bands((250, 500, 1000), (1, 1.1, 1.2, 1.4)),
)
_132KV_OIL = OilTable(
    {
        "moisture_ppm": Bands((15, 20, 30, 40), _STATES),
        "acidity_mg_koh_per_g": Bands((0.05, 0.1, 0.2, 0.3), _STATES),
        "breakdown_kv": Bands((40, 50, 60), (10, 4, 2, 0)),
    },
    _EHV_OIL.factor,
)

# T208-215: each gas's weight and states
_HYDROCARBON = (30, Bands((10, 20, 50, 150), (0, 2, 4, 10, 16)))
GASES = {
    "h2_ppm": (50, Bands((20, 40, 100, 200), (0, 2, 4, 10, 16))),
    "ch4_ppm": _HYDROCARBON,
    "c2h4_ppm": _HYDROCARBON,
    "c2h6_ppm": _HYDROCARBON,
    "c2h2_ppm": (120, Bands((1, 5, 20, 100), _STATES)),
}
GAS_SCORE_DIVIDER = 220
GAS_FACTOR_BY_PERCENT_CHANGE = Bands((-5, 5, 25, 100), (0.9, 1, 1.1, 1.2, 1.5))
FURAN_FACTOR = Bands((4, 5, 6, 7), (1, 1.1, 1.25, 1.4, 1.6))
FURAN_COLLAR_SCALE, FURAN_COLLAR_POWER = 2.33, 0.68


def _observed(**grades: tuple[float, float, float]) -> ConditionInput:
    return ConditionInput("observed", {name: Modifier(*numbers) for name, numbers in grades.items()})


def _measured(**grades: tuple[float, float, float]) -> ConditionInput:
    return _observed(**grades)._replace(type="measured")


# Factor, cap and collar. Where a table has no grade better than minor deterioration, `none` counts as that.
_SOUND = (1, 10, 0.5)
# T148, 153, 159, 165, 171, 173, 175, 176, 178
_DISCHARGE = _measured(low=_SOUND, medium=(1.1, 10, 0.5), high=(1.3, 10, 5.5), high_confirmed=(1.5, 10, 8))
# T84, 85, 94, 95
_FITMENT = _observed(none=_SOUND, minor=_SOUND, some=(1.2, 10, 0.5), substantial=(1.4, 10, 5.5))
_GRID_TRANSFORMER = Part(
    3,
    2,
    4,
    {
        # T83, 93
        "tank_deterioration": _observed(none=_SOUND, minor=_SOUND, some=(1.4, 10, 4), substantial=(1.8, 10, 8)),
        "cooler_deterioration": _FITMENT,
        "bushing_deterioration": _FITMENT,
        "partial_discharge": _DISCHARGE,
        # T174, 177
        "temperature_reading": _measured(normal=_SOUND, moderately_high=(1.2, 10, 0.5), very_high=(1.4, 10, 5.5)),
    },
    {"utilisation": Bands(_LOADS, (1, 1.05, 1.1, 1.4))},
)
_TAPCHANGER = Part(
    3,
    1,
    2,
    {
        # T89, 99
        "tapchanger_deterioration": _observed(none=_SOUND, minor=_SOUND, some=(1.2, 10, 3), substantial=(1.4, 10, 8)),
        "tapchanger_partial_discharge": _DISCHARGE,
    },
    {"taps_per_day": Bands((7, 14, 28), (0.9, 1, 1.2, 1.3))},
)
_HV_TRANSFORMER = Part(
    2,
    2,
    4,
    {
        "external_deterioration": _observed(  # T81
            none=(0.9, 10, 0.5), minor=_SOUND, slight=(1.1, 10, 0.5), some=(1.25, 10, 3), substantial=(1.4, 10, 8)
        ),
        "partial_discharge": _DISCHARGE,
    },
    {"utilisation": Bands(_LOADS, (0.9, 0.95, 1, 1.4))},
)
_SECONDARY_SWITCHGEAR = Part(
    3,
    3,
    inputs={
        "external_deterioration": _observed(  # T54, 60, 66, 73
            none=(0.9, 10, 0.5), minor=_SOUND, some=(1.2, 10, 3), substantial=(1.4, 10, 8)
        ),
        "partial_discharge": _DISCHARGE,
    },
)
_SWITCHGEAR = replace(_SECONDARY_SWITCHGEAR, duty=_OPERATIONS)
FAULT_HISTORY = "cable_faults_per_km_year"
# Above none: the rate under which each grade holds.
FAULT_HISTORY_GRADES = {"low": 0.01, "medium": 0.1, "high": float("inf")}
_SOLID_CABLE = Part(
    1,
    2,
    inputs={  # T179-181, 184-186
        "sheath_test": _measured(passed=_SOUND, failed_minor=(1.3, 10, 0.5), failed_major=(1.6, 10, 5.5)),
        "partial_discharge": _measured(
            low=_SOUND, medium=(1.15, 10, 0.5), high=(1.5, 10, 5.5), high_confirmed=(1.5, 10, 5.5)
        ),
        FAULT_HISTORY: _measured(none=(1, 5.4, 0.5), low=(1.3, 10, 0.5), medium=(1.6, 10, 5.5), high=(1.8, 10, 8)),
    },
    duty=_CABLE_DUTY,
)
# T182, 183, 187, 188
_LEAKAGE = _measured(none=_SOUND, low=(1.3, 10, 0.5), high=(1.8, 10, 5.5), very_high=(2, 10, 8))
_PRESSURISED_CABLE = Part(1, 1, inputs={"cable_leakage": _LEAKAGE}, duty=_CABLE_DUTY)
# T192, 193
_DECAY = _measured(none=(0.8, 5.4, 0.5), minor=(1, 6.4, 0.5), high=(1.4, 10, 5.5), very_high=(1.8, 10, 8))
_POLE = Part(2, 1, inputs={"pole_decay": _DECAY})
# T199, 201
_WEAR = _measured(low=(1, 5.4, 0.5), medium=(1.1, 10, 3), high=(1.4, 10, 8))
_CONDUCTOR = Part(1, 1, inputs={"conductor_wear": _WEAR})

# Below: lives from T20, K from T21, costs in pounds of 2020/21 from T16, shares from T218, indoors from T26.
_Cost = tuple[float, float]


def _grid_transformer(oil: OilTable, cost: _Cost) -> ClassConstants:
    subclass = Subclass(50, ReferenceCost(*cost), _PLANT, life_before_1980_years=60)
    return ClassConstants(
        0.0454, 0.05, _GRID_TRANSFORMER, {None: subclass}, oil=oil, tapchanger=_TAPCHANGER, gas_trend_counts=True
    )


def _indoor_plant(k_percent: float, share: float, part: Part, cost: _Cost, life: float = 55) -> ClassConstants:
    return ClassConstants(k_percent, share, part, {None: Subclass(life, ReferenceCost(*cost), _PLANT)}, indoors=True)


def _breaker(k_percent: float, **busbars: tuple[float, _Cost, float, _Cost]) -> ClassConstants:
    """For each: life and cost outdoors, then indoors."""
    subclasses: dict[str | None, Subclass] = {
        name: Subclass(life, ReferenceCost(*cost), _PLANT, indoor_life, ReferenceCost(*indoor_cost))
        for name, (life, cost, indoor_life, indoor_cost) in busbars.items()
    }
    return ClassConstants(k_percent, 0.05, _SWITCHGEAR, subclasses)


def _lives(cost: _Cost, location: LocationTable | None = None, **lives: float) -> dict[str | None, Subclass]:
    return {name: Subclass(life, ReferenceCost(*cost), location) for name, life in lives.items()}


def _solid_cable(cost: _Cost) -> ClassConstants:
    return ClassConstants(0.0658, 1.0, _SOLID_CABLE, {None: Subclass(100, ReferenceCost(*cost))}, per_km=True)


def _oil_cable(cost: _Cost) -> ClassConstants:
    lives = _lives(cost, aluminium_sheath=75, lead_sheath=80)
    return ClassConstants(2.0944, 0.0001, _PRESSURISED_CABLE, lives, per_km=True)


def _gas_cable(cost: _Cost) -> ClassConstants:
    lives = _lives(cost, aluminium_sheath=65, aluminium_sheath_copper_core=70, lead_sheath=75)
    return ClassConstants(4.5036, 0.005, _PRESSURISED_CABLE, lives, per_km=True)


def _pole(cost: _Cost) -> ClassConstants:
    plain = _lives(cost, wood=55, wood_copper_salt=25, other=80)
    return ClassConstants(
        0.0285, 0.1, _POLE, plain | _lives(cost, _STEEL, steel=50) | _lives(cost, _CONCRETE, concrete=60)
    )


def _conductor(cost: _Cost) -> ClassConstants:
    lives = _lives(cost, _OVERHEAD, other=50, acsr_greased=55, acsr_dry=50, aaac=60, copper=70, cadmium_copper=50)
    return ClassConstants(0.008, 0.15, _CONDUCTOR, lives, per_km=True)


def _fittings(cost: _Cost) -> ClassConstants:
    return ClassConstants(0.0096, 0.05, Part(3, 1), {None: Subclass(40, ReferenceCost(*cost), _OVERHEAD)})


CLASSES = {
    "transformer_hv": replace(_indoor_plant(0.0078, 0.6, _HV_TRANSFORMER, (22_271, 4_343), life=60), oil=_HV_OIL),
    "transformer_33kv": _grid_transformer(_EHV_OIL, (157_188, 28_940)),
    "transformer_66kv": _grid_transformer(_EHV_OIL, (204_285, 28_940)),
    "transformer_132kv": _grid_transformer(_132KV_OIL, (564_721, 230_441)),
    "breaker_hv_primary": _indoor_plant(0.0052, 0.05, _SWITCHGEAR, (73_165, 40_530)),
    "breaker_hv_secondary": _indoor_plant(0.0067, 0.6, _SECONDARY_SWITCHGEAR, (24_848, 11_580)),
    "switch_hv": _indoor_plant(0.0067, 0.6, _SECONDARY_SWITCHGEAR, (23_156, 11_580)),
    "ring_main_unit_hv": _indoor_plant(0.0067, 0.6, _SECONDARY_SWITCHGEAR, (27_728, 11_580)),
    "switch_33kv": _indoor_plant(0.0223, 0.05, _SWITCHGEAR, (52_854, 14_740)),
    "ring_main_unit_33kv": _indoor_plant(0.0223, 0.05, _SWITCHGEAR, (67_944, 14_740)),
    "breaker_33kv": _breaker(
        0.0223,
        air_insulated=(50, (60_467, 14_740), 60, (71_490, 29_120)),
        gas_insulated=(50, (64_581, 14_740), 60, (78_961, 29_120)),
    ),
    "breaker_66kv": _breaker(
        0.0512,
        air_insulated=(55, (88_849, 14_740), 50, (85_907, 29_120)),
        gas_insulated=(50, (94_773, 14_740), 55, (109_153, 29_120)),
    ),
    "breaker_132kv": _breaker(
        0.0431,
        air_insulated=(50, (134_934, 38_826), 60, (292_866, 153_867)),
        gas_insulated=(55, (265_645, 38_826), 60, (380_686, 153_867)),
    ),
    "cable_33kv": _solid_cable((35_901, 3_530)),
    "cable_66kv": _solid_cable((71_808, 7_059)),
    "cable_132kv": _solid_cable((127_980, 17_684)),
    "oil_cable_33kv": _oil_cable((6_019, 4)),
    "oil_cable_66kv": _oil_cable((6_033, 7)),
    "oil_cable_132kv": _oil_cable((7_583, 18)),
    "gas_cable_33kv": _gas_cable((407, 35)),
    "gas_cable_66kv": _gas_cable((645, 71)),
    "gas_cable_132kv": _gas_cable((1_060, 176)),
    "pole_lv": _pole((2_570, 542)),
    "pole_hv": _pole((4_133, 1_930)),
    "pole_33kv": _pole((2_947, 92)),
    "pole_66kv": _pole((4_191, 183)),
    "conductor_33kv": _conductor((20_731, 1_333)),
    "conductor_66kv": _conductor((27_871, 2_667)),
    "conductor_132kv": _conductor((28_680, 6_667)),
    "fittings_33kv": _fittings((2_098, 267)),
    "fittings_66kv": _fittings((2_429, 533)),
    "fittings_132kv": _fittings((3_423, 1_333)),
}
