"""Spanish for the summaries and warnings of results that were stored before messages had codes.

This file is frozen: those results never change, so add nothing and reword nothing. New text belongs in the catalogues.

Each English sentence is a pattern whose slots say what stands there, so that the user's own names are never touched:
{n} a number, {money} a number and perhaps a currency, {id} and {ids} names, {phrase} other text from this file or
nothing, and {phrases} a list of such. The Spanish takes them in order as {}, or by number as {0}.
"""
# ruff: noqa: E501

import re
from collections.abc import Iterator
from functools import cache, lru_cache

_ONE_NUMBER = r"-?\d[\d,]*(?:\.\d+)?(?:e[-+]\d+)?%?"
_NUMBER = re.compile(rf"{_ONE_NUMBER}(?: ± {_ONE_NUMBER})?")
_SLOT = re.compile(r"\{(n|money|id|ids|phrase|phrases)\}")
_LONGEST_TEXT = 4000
# Countries that write Spanish differ on the mark; a comma, with spaces between thousands, is misread in none.
_SPANISH_MARKS = str.maketrans({",": "\u00a0", ".": ",", "%": "\u00a0%"})


@cache
def _patterns() -> list[tuple[list[str], str]]:
    """Each as its fixed parts and slots by turns; the most specific first."""
    patterns = [(_SLOT.split(english), spanish) for english, spanish in _SPANISH.items() if _SLOT.search(english)]
    return sorted(patterns, key=lambda pattern: -sum(map(len, pattern[0][::2])))


def _list(text: str, *, of_phrases: bool) -> str:
    head, joined, last = text.rpartition(" and ")
    items = [*head.split(", "), last] if joined else [text]
    if joined and (more := re.fullmatch(r"([\d,]+) more", last)):
        items[-1] = f"{more[1].translate(_SPANISH_MARKS)} más"
    items = [_phrase(item) or item for item in items] if of_phrases else items
    return " y ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _slot(kind: str, text: str) -> str | None:
    if kind in ("n", "money"):
        if not (number := _NUMBER.match(text)) or not re.fullmatch("( .+)?" * (kind == "money"), text[number.end() :]):
            return None
        return number[0].translate(_SPANISH_MARKS) + text[number.end() :]
    if kind == "phrase":
        return _phrase(text) if text else ""
    return (text if kind == "id" else _list(text, of_phrases=kind == "phrases")) or None


def _fillings(parts: list[str], text: str) -> Iterator[list[str]]:
    """Each way to read the text as the pattern, as its translated slots."""
    if not text.startswith(parts[0]):
        return
    text = text[len(parts[0]) :]
    if len(parts) == 1:
        yield from [[]] * (not text)
        return
    ends = [m.start() for m in re.finditer(f"(?={re.escape(parts[2])})", text)] if parts[2:] != [""] else [len(text)]
    for end in ends:
        if (filled := _slot(parts[1], text[:end])) is not None:
            yield from ([filled, *rest] for rest in _fillings(parts[2:], text[end:]))


@lru_cache(4096)
def _phrase(text: str) -> str | None:
    if text in _SPANISH:
        return _SPANISH[text]
    for parts, spanish in _patterns():
        if text.endswith(parts[-1]) and all(fixed in text for fixed in parts[::2]):
            for slots in _fillings(parts, text):
                return spanish.format(*slots)
    return None


def in_spanish(text: str) -> str | None:
    """Of one or more sentences; None if one of them is not known."""
    if len(text) > _LONGEST_TEXT:
        return None
    for gap in re.finditer(r"(?<=\.) ", text):
        if (first := _phrase(text[: gap.start()])) and (rest := in_spanish(text[gap.end() :])):
            return f"{first} {rest}"
    return _phrase(text)


_SPANISH = {
    # Nouns and counts within sentences
    "weibull": "Weibull",
    "normal": "normal",
    "lognormal": "lognormal",
    "normal_least_squares": "normal por mínimos cuadrados",
    "outage hours": "horas sin suministro",
    "switch": "seccionador",
    "line": "línea",
    "cable": "cable",
    "transformer": "transformador",
    "generator": "generador",
    "source": "fuente",
    "{n} of type {phrase}": "{} de tipo {}",
    "{id} (year {n})": "{} (año {})",
    "1 year": "1 año",
    "{n} years": "{} años",
    "1 asset": "1 activo",
    "{n} assets": "{} activos",
    "1 component": "1 componente",
    "{n} components": "{} componentes",
    "1 candidate": "1 candidato",
    "{n} candidates": "{} candidatos",
    "1 unit": "1 unidad",
    "{n} units": "{} unidades",
    "1 retirement": "1 retiro",
    "{n} retirements": "{} retiros",
    "1 replacement": "1 reemplazo",
    "{n} replacements": "{} reemplazos",
    "1 state": "1 estado",
    "{n} states": "{} estados",
    "1 event": "1 evento",
    "{n} events": "{} eventos",
    "1 gap": "1 hueco",
    "{n} gaps": "{} huecos",
    "1 time": "1 vez",
    "{n} times": "{} veces",
    "the energy not supplied": "la energía no suministrada",
    "the extra loss of life": "la pérdida de vida adicional",
    # Reading files
    "{id}: {phrase}": "{}: {}",
    "{phrase}: {ids}.": "{}: {}.",
    "The study file: {phrase}.": "El archivo del estudio: {}.",
    "it is not UTF-8 and was read as Windows-1252": "no está en UTF-8 y se leyó como Windows-1252",
    '{id}: {phrase}; if names look wrong, add "encoding" beside "file".': '{}: {}; si los nombres se ven mal, añada "encoding" junto a "file".',
    "the column '{id}' is not known and was ignored{phrase}": "la columna '{}' no se reconoce y se ignoró{}",
    "the sheet '{id}' is not known and was ignored{phrase}": "la hoja '{}' no se reconoce y se ignoró{}",
    "the column '{id}' was ignored, since '{id}' gives {id}.": "la columna '{}' se ignoró, porque '{}' ya da {}.",
    "row {id} sums up the others, and was left out.": "la fila {} resume las demás y se omitió.",
    "column {id} has no heading and was ignored.": "la columna {} no tiene encabezado y se ignoró.",
    "the column '{id}' names no known unit, and was taken to be {id}.": "la columna '{}' no indica una unidad conocida y se tomó como {}.",
    "if '{id}' holds the decimals of {id}, separate cells by semicolons.": "si '{}' contiene los decimales de {}, separe las celdas con punto y coma.",
    "empty rows were skipped, from row {id} on, so the steps after them come earlier.": "se omitieron filas vacías, desde la fila {}, por lo que los pasos siguientes se adelantan.",
    'the spreadsheet may have taken decimals for thousands; "decimal" applies only to text.': 'la hoja de cálculo pudo tomar decimales por miles; "decimal" solo se aplica al texto.',
    'the spreadsheet may have swapped days and months; "dates" applies only to text.': 'la hoja de cálculo pudo intercambiar días y meses; "dates" solo se aplica al texto.',
    "the sheet '{id}' was read, not {ids}.": "se leyó la hoja '{}', no {}.",
    ".": ".",
    "; did you mean '{id}'?": "; ¿quiso decir '{}'?",
    "Out of service, so dropped": "Fuera de servicio, por lo que se descartan",
    "Generators that now consume power, taken as able to give their maximum instead": "Generadores que ahora consumen potencia; se supone que pueden entregar su máximo",
    "Negative loads, taken as grid-following generators": "Cargas negativas, tomadas como generadores que siguen a la red",
    "Generators whose output is negative or only reactive, taken as loads": "Generadores con salida negativa o solo reactiva, tomados como cargas",
    "Static generators with no output, so dropped": "Generadores estáticos sin producción, por lo que se descartan",
    "Generators that no longer control voltage, since they became loads": "Generadores que ya no controlan la tensión, por haber pasado a ser cargas",
    "Generators with no maximum, whose present output is taken as their capacity": "Generadores sin máximo, cuya producción actual se toma como su capacidad",
    "Reference generators with no maximum, taken as unlimited sources": "Generadores de referencia sin máximo, tomados como fuentes ilimitadas",
    "DC lines, dropped as in MATPOWER's load flow without toggle_dcline": "Líneas de corriente continua, descartadas como en el flujo de carga de MATPOWER sin toggle_dcline",
    "max_loading_percent is not applied; the full rating counts": "No se aplica max_loading_percent; cuenta toda la capacidad nominal",
    "Switches on lines and transformers, whose z_ohm and in_ka are dropped": "Seccionadores de líneas y transformadores, cuyos z_ohm e in_ka se descartan",
    "Switches whose line or transformer is not at their bus, so dropped": "Seccionadores cuya línea o transformador no está en su barra, por lo que se descartan",
    "Impedances whose unequal shunts are shared equally between their ends": "Impedancias cuyas admitancias desiguales se reparten por igual entre sus extremos",
    "Impedances, taken as lines with sn_mva as their rating": "Impedancias, tomadas como líneas con sn_mva como capacidad",
    "External grids that can supply nothing, since their max_p_mw is 0": "Redes externas que no pueden suministrar nada, pues su max_p_mw es 0",
    "Slack generators with no max_p_mw, taken as unlimited sources": "Generadores de referencia sin max_p_mw, tomados como fuentes ilimitadas",
    "Voltage-dependent loads, taken as constant power": "Cargas dependientes de la tensión, tomadas como de potencia constante",
    "Unbalanced elements, taken as balanced with the sum of their phases": "Elementos desequilibrados, tomados como equilibrados con la suma de sus fases",
    "Idle storage, so dropped": "Almacenamiento inactivo, por lo que se descarta",
    "Discharging storage, taken as grid-following generators that never run out": "Almacenamiento en descarga, tomado como generadores que siguen a la red y nunca se agotan",
    "Charging storage, taken as loads": "Almacenamiento en carga, tomado como cargas",
    "Ward equivalents, each taken as a load and a shunt": "Equivalentes Ward, tomado cada uno como una carga y una admitancia",
    "Extended wards, whose voltage source and its reactive power are dropped": "Equivalentes Ward extendidos, cuya fuente de tensión y su potencia reactiva se descartan",
    "Static compensators, dropped with their reactive power": "Compensadores estáticos, descartados junto con su potencia reactiva",
    "Controllers, which are not run; taps and set points stay as saved": "Controladores, que no se ejecutan; las tomas y consignas quedan como se guardaron",
    "Tables that are not imported": "Tablas que no se importan",
    "Load flow options that are not followed": "Opciones del flujo de carga que no se siguen",
    "Taps with no changer type, side or neutral position, ignored as in pandapower": "Tomas sin tipo de cambiador, lado o posición neutra, ignoradas como en pandapower",
    "Impedances that follow a tap characteristic, taken at their rated values": "Impedancias que dependen de la toma, tomadas con sus valores nominales",
    "Transformers whose leakage is taken as split equally between the windings": "Transformadores cuya dispersión se reparte por igual entre los devanados",
    "Star-point taps with no tap_step_degree, applied although pandapower ignores them": "Tomas en el punto estrella sin tap_step_degree, aplicadas aunque pandapower las ignora",
    "{phrase}, so dropped with {n} MW of load and {n} MW of generation": "{}, por lo que se descartan con {} MW de carga y {} MW de generación",
    "Branches with both ends at one bus, so dropped": "Ramas con ambos extremos en la misma barra, por lo que se descartan",
    "Out of service between two fed buses, so taken as normally open ties": "Fuera de servicio entre dos barras alimentadas, por lo que se toman como enlaces normalmente abiertos",
    "Buses out of service and what is connected to them": "Barras fuera de servicio y lo conectado a ellas",
    "Not reached by any source or generator that can hold the voltage": "Sin conexión con ninguna fuente o generador capaz de sostener la tensión",
    # Sampling
    "Raise simulation.samples.": "Aumente simulation.samples.",
    "Only {n} of {n} samples added to {phrase}: the figures and their errors are unreliable, and a zero is no proof of zero.": "Solo {} de {} muestras contribuyeron a {}: las cifras y sus errores no son confiables, y un cero no prueba que sea cero.",
    "After {n} samples the standard error of {phrase} is {phrase}.": "Tras {} muestras, el error estándar de {} es {}.",
    "{n} of it": "el {} de su valor",
    "unknown": "desconocido",
    "{phrase}, above the target of {n}": "{}, por encima de la meta del {}",
    # Lives
    "{phrase} cannot fix the two parameters of a life distribution": "con {} no se pueden fijar los dos parámetros de una distribución de vida",
    "Li's running sum of retired over exposed reaches 1; the method is for fleets with few retirements": "la suma acumulada de retiradas sobre expuestas de Li llega a 1; el método es para parques con pocos retiros",
    "the likelihood has no maximum, as when all retirements fall at the oldest age or show no ageing": "la verosimilitud no tiene máximo, como cuando todos los retiros ocurren a la mayor edad o no muestran envejecimiento",
    "No distribution is fitted: {phrase}.": "No se ajusta ninguna distribución: {}.",
    "No {phrase} fit: {phrase}.": "No hay ajuste {}: {}.",
    "Only {n} units have retired, so the fits are rough: see their intervals.": "Solo se han retirado {} unidades, por lo que los ajustes son poco precisos: vea sus intervalos.",
    "The records leave {ids} of the {phrase} fit without a bound.": "Los registros dejan sin cota {} del ajuste {}.",
    "The {phrase} fit is too wide for its mean or standard deviation to be stated.": "El ajuste {} es demasiado disperso para dar su media o su desviación estándar.",
    "The Weibull shape is {n}: these records show no wear-out.": "La forma de Weibull es {}: estos registros no muestran desgaste.",
    "The records cannot tell {phrases} apart (AIC within 2); their tails differ.": "Los registros no permiten distinguir entre {} (AIC a menos de 2); sus colas difieren.",
    "Every unit observed at age {n} retired, so the Kaplan-Meier curve is zero from there and has no interval.": "Todas las unidades observadas a la edad de {} se retiraron, por lo que la curva de Kaplan-Meier es cero desde ahí y no tiene intervalo.",
    "{ids} retired as soon as the record began; each counts as having lasted half a year.": "Retiros al inicio mismo del registro, que cuentan como medio año de duración: {}.",
    "Fleet: {phrase}": "Parque: {}",
    "Fleet class {id}: {phrase}": "Clase {} del parque: {}",
    "Class {id}: {phrase}": "Clase {}: {}",
    "the life rests on {phrase}.": "la vida se basa en {}.",
    "Its uncertainty is in lives[].fleet.fits, and is not part of any std_error.": "Su incertidumbre está en lives[].fleet.fits y no forma parte de ningún error estándar.",
    "No asset belongs to these classes, so their lives are not used": "Ningún activo pertenece a estas clases, por lo que sus vidas no se usan",
    "The class of these assets has no life of its own, so they take the general one": "La clase de estos activos no tiene vida propia, por lo que toman la general",
    "Fewer than 1 unit in {n} reaches the age of {ids} under the life used; check that it describes them.": "Con la distribución de vida empleada, menos de 1 unidad de cada {} alcanza la edad de {}; compruebe que sea adecuada para ellos.",
    "{n} of {phrase} retired": "{} de {} ya retiradas",
    "With {phrase}, the best fit is {phrase}, but it is too wide to give a mean life.": "Con {}, el mejor ajuste es {}, pero es demasiado disperso para dar una vida media.",
    "With {phrase}, the best fit is {phrase}, but the records do not bound the life: do not rely on it.": "Con {}, el mejor ajuste es {}, pero los registros no acotan la vida: no se apoye en él.",
    "With {phrase}, the best fit is {phrase}: a mean life of {n} years with a standard deviation of {n}.": "Con {}, el mejor ajuste es {}: una vida media de {} años con una desviación estándar de {}.",
    "With {phrase}, no life distribution can be fitted by likelihood.": "Con {}, no puede ajustarse ninguna distribución de vida por verosimilitud.",
    "Over {n} unit-years the yearly retirement rate was at most {n} (upper end of its 95 % interval); that says nothing of greater ages.": "En {} unidades-año, la tasa anual de retiro fue como máximo {} (extremo superior de su intervalo del 95 %); eso no dice nada de edades mayores.",
    # Networks
    "These buses are dead ends with nothing on them; check their spelling": "Estas barras son extremos sin nada conectado; revise cómo están escritas",
    "The probabilities of load_levels add up to {n}; they were scaled to 1.": "Las probabilidades de load_levels suman {}; se escalaron a 1.",
    "load_profile has {n} rows, more than a year; all of them count, with equal weight.": "load_profile tiene {} filas, más de un año; todas cuentan con igual peso.",
    "network_model connectivity ignores ratings and capacities: load counts as served if a path exists.": "El modelo de red connectivity ignora las capacidades: una carga se considera atendida si existe un camino.",
    "Under connectivity these generators keep any load that they reach supplied, whatever their size": "Con connectivity, estos generadores atienden toda la carga que alcanzan, sea cual sea su tamaño",
    "Use capacity, or mark them grid_following.": "Use capacity, o márquelos como grid_following.",
    "These branches have no rating_mva and are taken as unlimited": "Estas ramas no tienen rating_mva y se toman como ilimitadas",
    "network_model dc takes the phase shift of these branches as zero": "El modelo de red dc toma como cero el desfase de estas ramas",
    "These branches have a negative resistance, as only a network equivalent should": "Estas ramas tienen resistencia negativa, lo que solo cabe en un equivalente de red",
    "These static generators count as able to give their capacity at every hour": "Se supone que estos generadores estáticos pueden entregar su capacidad a toda hora",
    "outage_data has rates for {phrases}, but the network has no element of that type.": "outage_data tiene tasas para {}, pero la red no tiene elementos de ese tipo.",
    "These elements have no outage data, so they have no repairable failures: {phrases}.": "Estos elementos no tienen datos de fallas, por lo que no sufren fallas reparables: {}.",
    "average_mw is not used: every load follows the study's load shape, scaled to its peak_mw.": "No se usa average_mw: cada carga sigue la curva del estudio, escalada a su peak_mw.",
    "No load_levels, load_duration_curve or load_profile was given: each load stays at {phrase} all year.": "No se dio load_levels, load_duration_curve ni load_profile: cada carga permanece en {} todo el año.",
    "its average (its peak where there is none)": "su valor medio (o el máximo, si no lo tiene)",
    "its peak": "su máximo",
    "Normally open branches stay open after an outage; set close_ties to let an operator close them.": "Las ramas normalmente abiertas siguen abiertas tras una salida; active close_ties para que un operador pueda cerrarlas.",
    "Only feeder studies count planned outages; here those of {ids} are left out.": "Solo los estudios de alimentadores cuentan las salidas programadas; aquí se omiten las de {}.",
    "The load flow did not converge at full load in {n} of {phrase}; load was cut until it did.": "El flujo de carga no convergió a plena carga en {} de {}; se recortó carga hasta lograrlo.",
    "In {n} it never did, and all load there counts as lost.": "En {} nunca convergió, y allí toda la carga cuenta como perdida.",
    "In {n} of {phrase} no shedding meets every limit, as when a voltage is above the band.": "En {} de {} ningún recorte cumple todos los límites, como cuando una tensión supera la banda.",
    "Check taps, source voltages and voltage_band.": "Revise las tomas, las tensiones de las fuentes y voltage_band.",
    "The network loses {n} MWh with everything in service: check its limits and its loads.": "La red deja de suministrar {} MWh con todo en servicio: revise sus límites y sus cargas.",
    "The network loses load for {n} hours a year, and {n} MWh a year go unsupplied.": "La red pierde carga durante {} horas al año y deja de suministrar {} MWh al año.",
    "Load {id} loses most, and {id} carries most of the risk: {n}.": "La carga {} es la que más pierde, y {} concentra la mayor parte del riesgo: {}.",
    "Nothing that can affect a load has outage data, so nothing fails: give rates, or an outage_data table.": "Nada que pueda afectar a una carga tiene datos de fallas, así que nada falla: indique tasas o una tabla outage_data.",
    "No energy goes unsupplied, so shares of the risk do not exist.": "Toda la energía se suministra, por lo que no hay riesgo que repartir.",
    "Few samples or none lost these loads; their figures are rough, and zero is no proof": "Estas cargas se perdieron en pocas muestras o en ninguna; sus cifras son poco precisas y un cero no prueba nada",
    # Replacement ranking
    "Replace {phrase} now ({ids}): energy not supplied falls from {n} to {n} MWh, and {phrase}.": "Reemplace {} ahora ({}): la energía no suministrada baja de {} a {} MWh, y {}.",
    "Replace nothing now: energy not supplied is {n} MWh, and {phrase}.": "No reemplace nada ahora: la energía no suministrada es de {} MWh, y {}.",
    "this costs least, since at no count does deferring the rest pay for the loss": "esto es lo que menos cuesta, pues en ningún caso aplazar el resto compensa la pérdida",
    "this is the fewest at which the saving from deferring the rest, {money}, exceeds {phrase}": "es el menor número con el que el ahorro por aplazar el resto, {}, supera {}",
    "the saving from deferring all, {money}, exceeds {phrase}": "el ahorro por aplazarlo todo, {}, supera {}",
    "the unreliability cost of {money}": "el costo de falla de {}",
    "the unreliability cost of {money} (an incentive)": "el costo de falla de {} (un incentivo)",
    "{id} matters most: replacing it saves {n} of the {n} MWh not supplied.": "{} es el más importante: reemplazarlo evita {} de los {} MWh no suministrados.",
    "No single replacement reduces the {n} MWh not supplied.": "Ningún reemplazo por sí solo reduce los {} MWh no suministrados.",
    "Ranked again after each replacement, {n} do as much: {ids}.": "Reordenando tras cada reemplazo, se logra lo mismo con {}: {}.",
    "{phrase} some outages that lose load are too rare to have been sampled: ens_mwh and its error are low.": "{} algunas salidas con pérdida de carga son demasiado raras para haberse muestreado: ens_mwh y su error están subestimados.",
    "In {id} from count {n} on,": "En {}, a partir de {} reemplazos,",
    "With best_within_budget replaced,": "Con los reemplazos de best_within_budget,",
    "No energy goes unsupplied, so criticality does not exist.": "Toda la energía se suministra, por lo que la criticidad no existe.",
    "The loss of these assets made no difference to any load{phrase}": "La pérdida de estos activos no afectó a ninguna carga{}",
    " in any sample, which is no proof that it never does": " en ninguna muestra, lo que no prueba que nunca lo haga",
    "Less load is lost with these assets out, because they draw flow onto weak paths": "Se pierde menos carga con estos activos fuera, porque atraen flujo hacia caminos débiles",
    "Even replacing every asset does not remove 80 % of the energy not supplied, so there is no pareto_count.": "Ni reemplazando todos los activos se elimina el 80 % de la energía no suministrada, por lo que no hay pareto_count.",
    "Ranking once misleads here, because assets affect each other's worth: {phrase} leave {n} MWh down the ranking, but {n} MWh in the re-ranked order ({ids}).": "Ordenar una sola vez induce aquí a error, porque el valor de cada activo depende de los demás: con {} quedan {} MWh en el orden inicial, pero {} MWh al reordenar ({}).",
    "See reranking.": "Vea la tabla reordenada.",
    "There is no recommendation: it needs economics with ens_cost_per_mwh and interest_rate.": "No hay recomendación: requiere economics con ens_cost_per_mwh e interest_rate.",
    "No deferral saving exceeds its unreliability cost, so the scenario of least net cost is recommended.": "Ningún ahorro por aplazamiento supera su costo de falla, por lo que se recomienda el escenario de menor costo neto.",
    "The recommendation is the count that breaks even.": "La recomendación es el número de reemplazos que alcanza el equilibrio.",
    "Replacing {n} would cost {money} less in all.": "Reemplazar {} costaría en total {} menos.",
    "The recommendation costs {money}, more than the budget of {money}.": "La recomendación cuesta {}, más que el presupuesto de {}.",
    "See best_within_budget for what the budget buys.": "Vea lo mejor dentro del presupuesto.",
    "Within the sampling error the recommended count could be {n}.": "Dentro del error de muestreo, el número recomendado podría ser {}.",
    "Draw more samples to settle it.": "Use más muestras para resolverlo.",
    "The sampling error cannot tell these neighbouring ranks apart": "El error de muestreo no permite distinguir estos puestos vecinos",
    "best_within_budget comes from a search on sampled figures; a better set may exist.": "Lo mejor dentro del presupuesto procede de una búsqueda sobre cifras muestreadas; puede existir un conjunto mejor.",
    # Feeders
    "Some loads are out for {n} hours a year.": "Algunas cargas están sin suministro {} horas al año.",
    "The exact method counts overlapping outages twice, so it overstates their figures by up to that share of the year; monte_carlo does not.": "El método exacto cuenta dos veces las salidas superpuestas, por lo que sobrestima sus cifras hasta en esa fracción del año; monte_carlo no.",
    "No switching_hours was given, so switching takes 1 hour.": "No se dio switching_hours, por lo que una maniobra tarda 1 hora.",
    "No average_mw or load_factor was given, so energy is counted at peak load.": "No se dio average_mw ni load_factor, por lo que la energía se calcula con la carga máxima.",
    "Generators are taken to disconnect in an outage": "Se supone que los generadores se desconectan durante una interrupción",
    "repair_sd_ratio is used only with the repair_distribution lognormal.": "repair_sd_ratio solo se usa con la repair_distribution lognormal.",
    "Feeder studies do not apply out_with; a branch is lost only as its place implies": "Los estudios de alimentadores no aplican out_with; una rama se pierde solo según su posición",
    "A life is given but no assets, so nothing ages.": "Se dio una vida pero ningún activo, así que nada envejece.",
    "No protective device stands before these, so their faults trip the source": "No hay protección aguas arriba de estos elementos, por lo que sus fallas disparan la fuente",
    "Protection stands at from_bus, which for these branches is the end far from the source, so it does not clear their own faults; swap the ends if it should": "La protección está en from_bus, que en estas ramas es el extremo lejano a la fuente, por lo que no despeja sus propias fallas; intercambie los extremos si debe hacerlo",
    "Nothing has outage data, so nothing fails: give rates, or an outage_data table.": "Nada tiene datos de fallas, así que nada falla: indique tasas o una tabla outage_data.",
    "These are over their rating at peak load already, and may carry no more than that": "Estos ya superan su capacidad con la carga máxima y no pueden llevar más",
    "Faults on these ties are left out; to count them, let switch name the one open end": "Se omiten las fallas de estos enlaces; para contarlas, indique en switch el único extremo abierto",
    "These loads have no customers, so the customer indices leave them out": "Estas cargas no tienen clientes, por lo que no cuentan en los índices por cliente",
    "These loads have no installed_kva, so the kVA indices leave them out": "Estas cargas no tienen installed_kva, por lo que no cuentan en los índices por kVA",
    "No limit applies to the {phrase}s {ids}: give each a category, or set {id}_category, to one of {ids}.": "Ningún límite se aplica a {1} ({0}): asigne a cada uno una categoría, o fije {2}_category, entre {3}.",
    "feeder": "alimentador",
    "load": "carga",
    "Limits on {ids} were not checked where that index does not exist.": "Los límites de {} no se comprobaron donde ese índice no existe.",
    "The chance of breaking a limit needs sampling: use the method auto or monte_carlo.": "La probabilidad de incumplir un límite requiere muestreo: use el método auto o monte_carlo.",
    "{n} MWh a year go unsupplied.": "Se dejan de suministrar {} MWh al año.",
    "A customer has {n} interruptions a year, for {n} hours in all; {n} MWh a year go unsupplied.": "Un cliente sufre {} interrupciones al año, con {} horas en total; se dejan de suministrar {} MWh al año.",
    "{id} causes the most, {n} of SAIDI.": "{} es el que más contribuye, con el {} del SAIDI.",
    "{id} causes the most, {n} of ENS.": "{} es el que más contribuye, con el {} de la ENS.",
    "The limit likeliest to be broken is {phrases} of {phrase}, in {n} of years.": "El límite con más riesgo de incumplirse es el de {} {}, en el {} de los años.",
    "the system": "del sistema",
    "feeder {id}": "del alimentador {}",
    "load {id}": "de la carga {}",
    "No simulated year breaks a limit.": "Ningún año simulado incumple un límite.",
    "The mean is over the limit in {n} of {n} checks.": "La media supera el límite en {} de {} comprobaciones.",
    "No load has customers, so SAIFI, SAIDI and the other customer indices do not exist.": "Ninguna carga tiene clientes, por lo que no existen el SAIFI, el SAIDI ni los demás índices por cliente.",
    "No customer is ever interrupted, so CAIDI, CAIFI, CTAIDI and ACCI do not exist.": "Ningún cliente sufre interrupciones, por lo que no existen CAIDI, CAIFI, CTAIDI ni ACCI.",
    "These feeders have no customers, or none who is interrupted, so some indices are null": "Estos alimentadores no tienen clientes, o ninguno sufre interrupciones, por lo que algunos índices no existen",
    "No load has installed_kva, so FMIK and TTIK do not exist.": "Ninguna carga tiene installed_kva, por lo que no existen FMIK ni TTIK.",
    "Load points have percentiles only in networks of up to {n} loads.": "Los puntos de carga solo tienen percentiles en redes de hasta {} cargas.",
    "Few simulated years or none interrupted these loads, so their figures are rough": "Estas cargas se interrumpieron en pocos años simulados o en ninguno, por lo que sus cifras son poco precisas",
    # Ties
    "Of {n} possible ties only {n} were appraised; see most_candidates.": "De {} enlaces posibles solo se evaluaron {}; vea most_candidates.",
    "No tie was proposed: no two sections within max_length_km could help each other.": "No se propuso ningún enlace: no hay dos secciones a menos de max_length_km que puedan apoyarse.",
    "No tie was proposed at the buses that have no coordinates: {n} of them.": "No se propusieron enlaces en las barras sin coordenadas, que son {}.",
    "Proposed ties that save nothing are not listed: {n} of them.": "No se listan los enlaces propuestos que no ahorran nada, que son {}.",
    "Within the budget, build {ids} for {money}: that saves {n} MWh a year, with an NPV of {money}.": "Dentro del presupuesto, construya {} por {}: se recuperan {} MWh al año, con un VAN de {}.",
    "There is no candidate to appraise.": "No hay ningún candidato que evaluar.",
    "No candidate pays for itself; the best, {id}, has an NPV of {money}.": "Ningún candidato es rentable; el mejor, {}, tiene un VAN de {}.",
    "{id} pays best: it saves {n} MWh a year, with an NPV of {money}.": "{} es el más rentable: recupera {} MWh al año, con un VAN de {}.",
    "{id} pays best: it saves {n} MWh a year, with an NPV of {money} and an IRR of {n}.": "{} es el más rentable: recupera {} MWh al año, con un VAN de {} y una TIR del {}.",
    "The budget buys nothing that pays. Beyond it, {phrase}": "El presupuesto no alcanza para nada rentable. Por encima de él, {}",
    "Alone, these save no energy; a tie may be too weak, or lack a switch to work with": "Por sí solos, estos no recuperan energía; un enlace puede ser demasiado débil o carecer de un seccionador con el que operar",
    "These have no IRR, since their cash flow is not an outlay followed by returns": "Estos no tienen TIR, pues su flujo de caja no es un desembolso seguido de ingresos",
    "These do not pay back with interest in {n} years": "Estos no recuperan la inversión con intereses en {} años",
    "The sampling error leaves it open whether these pay": "El error de muestreo no permite saber si estos son rentables",
    "Each option is appraised alone, and their savings may overlap.": "Cada opción se evalúa por separado, y sus ahorros pueden solaparse.",
    "Give economics.budget for the best set.": "Indique economics.budget para obtener el mejor conjunto.",
    "best_within_budget comes from a search; a better set may exist.": "Lo mejor dentro del presupuesto procede de una búsqueda; puede existir un conjunto mejor.",
    "No load has customers, so SAIDI and the other customer indices do not exist.": "Ninguna carga tiene clientes, por lo que no existen el SAIDI ni los demás índices por cliente.",
    "These would stand at from_bus, their branch's far end, and not clear its faults": "Estos quedarían en from_bus, el extremo lejano de su rama, y no despejarían sus fallas",
    # Outage logs
    "Times with no UTC offset are taken to be at {id}, as others are.": "Las horas sin desfase UTC se toman en {}, como las demás.",
    "{id} (own)": "{} (propias)",
    "{id} (external)": "{} (externas)",
    "{id} (unplanned)": "{} (no programadas)",
    "{id} (repair_times)": "{} (tiempos de reparación)",
    "Too few events for a verdict: {phrases}.": "Muy pocos eventos para un veredicto: {}.",
    "The gaps are all alike, so Laplace decides: {phrases}.": "Los intervalos son todos iguales, por lo que decide la prueba de Laplace: {}.",
    "No power law fits events so bunched at an end: {phrases}.": "Ninguna ley de potencia se ajusta a eventos tan concentrados en un extremo: {}.",
    "A power law describes the own failures of these groups poorly, so their forecasts are doubtful": "Una ley de potencia describe mal las fallas propias de estos grupos, por lo que sus pronósticos son dudosos",
    "Events at the very start count in scale, but not in beta: {phrases}.": "Los eventos del instante inicial cuentan en la escala, pero no en beta: {}.",
    "Own failures came late and steeply, though a long first gap makes Lewis-Robinson call them stable": "Las fallas propias llegaron tarde y en rápido aumento, aunque un primer intervalo largo hace que Lewis-Robinson las considere estables",
    "These deteriorated, but had no own failure in the record's last quarter; give observed_to": "Estos se deterioraron, pero no tuvieron fallas propias en el último cuarto del registro; indique observed_to",
    "There is no remedy_cost_ceiling without the cost of every component": "No hay remedy_cost_ceiling sin el costo de todos los componentes",
    "Counted in units, as some rows lack length_km": "Se cuentan en unidades, pues a algunas filas les falta length_km",
    "group_costs names no such group": "group_costs nombra grupos que no existen",
    "With no register, a group's size is the components seen in the log, so rates for each unit are high.": "Sin inventario, el tamaño de un grupo es el de los componentes que aparecen en el registro, por lo que las tasas por unidad resultan altas.",
    "The log puts these components in several groups; the first counts": "El registro asigna estos componentes a varios grupos; cuenta el primero",
    "These components are in the log but not in the register": "Estos componentes están en el registro de salidas pero no en el inventario",
    "The register's column '{id}' is not used{phrase}": "La columna '{}' del inventario no se usa{}",
    "Events outside observed_from and observed_to are left out: {n} of them.": "Se omiten los eventos fuera de observed_from y observed_to, que son {}.",
    "Events whose cause is not in cause_map are in no trend: {n} of them, with {ids}.": "Los eventos cuya causa no está en cause_map no entran en ninguna tendencia: son {}, con {}.",
    "These events last over a year, which distorts repair times: rows {ids}.": "Estos eventos duran más de un año, lo que distorsiona los tiempos de reparación: filas {}.",
    "Some groups differ only in spelling, and are kept apart": "Algunos grupos solo difieren en la escritura y se mantienen separados",
    "Events with no duration count as outages, but not in hours or repair times: {n} of them.": "Los eventos sin duración cuentan como salidas, pero no en las horas ni en los tiempos de reparación: son {}.",
    "{phrase} repeat another's component and start.": "Hay {} con el mismo componente e inicio que otro.",
    "Each counts; check for duplicates.": "Todos cuentan; revise si hay duplicados.",
    "{phrase} start at the same moment as another in their group.": "Hay {} con el mismo inicio que otro de su grupo.",
    "Each counts.": "Todos cuentan.",
    "No observed_from was given, so the record is taken to begin at its first event.": "No se dio observed_from, por lo que el registro comienza en su primer evento.",
    "No observed_to was given, so each series ends at its last event, and quiet time since is ignored.": "No se dio observed_to, por lo que cada serie termina en su último evento y se ignora el tiempo posterior sin fallas.",
    "No group has enough own failures to tell whether it is wearing out.": "Ningún grupo tiene suficientes fallas propias para saber si se está deteriorando.",
    "Own failures are rising in {ids}, with {phrase} for replacement.": "Las fallas propias aumentan en {}, con {} a reemplazo.",
    "No group shows rising own failures, so the log gives no reason to replace.": "En ningún grupo aumentan las fallas propias, por lo que el registro no da motivos para reemplazar.",
    "External causes are rising in {ids}; replacing does not cure those.": "Las causas externas aumentan en {}; reemplazar no las remedia.",
    # Replacement plans
    "These candidates are not in the network, so it gives them no load": "Estos candidatos no están en la red, por lo que esta no les asigna carga",
    "Switching restores no load here unless the study has switching_hours of its own.": "Aquí las maniobras no restablecen carga, salvo que el estudio tenga su propio switching_hours.",
    "These groups deteriorate but have no power law, so give no candidates": "Estos grupos se deterioran pero no tienen ley de potencia, por lo que no aportan candidatos",
    "Own failures are rising in {ids}, but no component is a candidate; see min_failures.": "Las fallas propias aumentan en {}, pero ningún componente es candidato; vea min_failures.",
    "No group has enough own failures to tell whether it is wearing out; check cause_map.": "Ningún grupo tiene suficientes fallas propias para saber si se está deteriorando; revise cause_map.",
    "The log shows no group that is wearing out, so there is nothing to plan.": "El registro no muestra ningún grupo en deterioro, por lo que no hay nada que planificar.",
    "Over {phrase}, replacements can cut the energy not supplied from {n} to {n} MWh, for up to {money} a year.": "En {}, los reemplazos pueden reducir la energía no suministrada de {} a {} MWh, por hasta {} al año.",
    "No plan found meets the target; this one comes closest.": "Ningún plan hallado cumple la meta; este es el que más se acerca.",
    "Replace nothing: energy not supplied stays at {n} MWh over {phrase}.": "No reemplace nada: la energía no suministrada se mantiene en {} MWh en {}.",
    "Replace {phrase} over {phrase}, starting in year {n} with {ids}: energy not supplied falls from {n} to {n} MWh over those years, for {money} a year.": "Reemplace {} en {}, empezando el año {} con {}: la energía no suministrada en esos años baja de {} a {} MWh, por {} al año.",
    "There is no plan: give economics a max_annual_cost, yearly_budget, ens_target_mwh or ens_cost_per_mwh.": "No hay plan: indique en economics max_annual_cost, yearly_budget, ens_target_mwh o ens_cost_per_mwh.",
    "A plan up to {n} better may exist; the search stopped before it could tell.": "Puede existir un plan hasta un {} mejor; la búsqueda se detuvo antes de comprobarlo.",
    "The plan uses its budget on replacements that do not pay at ens_cost_per_mwh; see least_cost_plan.": "El plan gasta su presupuesto en reemplazos que no son rentables a ens_cost_per_mwh; vea el plan de menor costo total.",
    "The front has {n} points, of which {n} are listed.": "El frente tiene {} puntos, de los que se listan {}.",
    "For all, raise front_points; for one point's plan, give its annual_cost as max_annual_cost.": "Para verlos todos, aumente front_points; para el plan de un punto, indique su annual_cost como max_annual_cost.",
    "Replacing these saves no energy, so they have no break-even price": "Reemplazar estos no recupera energía, por lo que no tienen precio de equilibrio",
    "Their models have these out for over a quarter of some year, which is hardly credible": "Según sus modelos, estos pasan fuera de servicio más de un cuarto de algún año, lo que es poco creíble",
    "One failure interrupts more customers than total_customers, so SAIFI and SAIDI are wrong; check both.": "Una falla afecta a más clientes que total_customers, por lo que el SAIFI y el SAIDI son erróneos; revise ambos datos.",
    "There is no change in SAIFI or SAIDI without total_customers.": "No se calcula el cambio de SAIFI ni de SAIDI sin total_customers.",
    "There is no change in SAIFI or SAIDI without the customers of every candidate.": "No se calcula el cambio de SAIFI ni de SAIDI sin los clientes de todos los candidatos.",
    "The horizon is longer than the record of {n} years, so its later years are doubtful.": "El horizonte es más largo que el registro de {} años, por lo que sus últimos años son dudosos.",
    # Transformers
    "Over {phrase} {id} loses {n} hours of life, and {n} more through outages{phrase}": "En {}, {} consume {} horas de vida, y {} más por las salidas{}",
    "; no unit is expected to use up its life.": "; no se espera que ninguna unidad agote su vida.",
    "; its normal life ends in year {n}.": "; su vida normal se agota en el año {}.",
    "Replace nothing within {phrase}: keeping each unit until it fails costs least.": "No reemplace nada en {}: lo que menos cuesta es conservar cada unidad hasta que falle.",
    "Replace {id} now, with {phrase}.": "Reemplace {} ahora, por {}.",
    "Replace {id} in {phrase}, with {phrase}.": "Reemplace {} dentro de {}, por {}.",
    "a larger unit": "una unidad de mayor potencia",
    "a like unit": "una unidad equivalente",
    "{phrase}; any year from {n} to {n} costs within 1 % of that": "{}; cualquier año entre el {} y el {} cuesta a lo sumo un 1 % más",
    "A few extreme events decide the extra loss of life of {ids}; see shed_at, or sample more.": "Unos pocos eventos extremos determinan la pérdida de vida adicional de {}; vea shed_at o use más muestras.",
    "Some units have no impedance_percent, so all share load by rating in {ids}.": "Algunas unidades no tienen impedance_percent, por lo que en {} todas se reparten la carga según su potencia nominal.",
    "Some units have no impedance_percent, so all share load by rating.": "Algunas unidades no tienen impedance_percent, por lo que todas se reparten la carga según su potencia nominal.",
    "No transformer has outage data, so none is ever out.": "Ningún transformador tiene datos de fallas, por lo que ninguno sale de servicio.",
    "The life used by {ids} is guessed from their age at today's load, with no past outages.": "La vida consumida de {} se estima por su edad, con la carga actual y sin salidas pasadas.",
    "These have no age or life used, and are taken to be new": "Estos no tienen edad ni vida consumida, y se toman como nuevos",
    "With no life given, only heat wears a unit out, so a cool one lasts for ever.": "Al no indicarse life, solo el calor desgasta una unidad, por lo que una unidad fría dura para siempre.",
    "With no ens_cost_per_mwh, the load lost while a failed unit's successor is awaited costs nothing.": "Sin ens_cost_per_mwh, la carga perdida mientras se espera el sucesor de una unidad averiada no cuesta nada.",
    "life is used only with economics.": "life solo se usa con economics.",
    "These will very likely fail before their cheapest year, so they run to failure": "Es muy probable que estos fallen antes de su año más económico, por lo que operan hasta la falla",
    "{id} ages fastest: its hot spot reaches {n} °C, and it loses {n} hours of life in {n}.": "{} es el que más envejece: su punto caliente llega a {} °C y consume {} horas de vida en {} h.",
    "The limits allow {n} of this load, a peak of {n} MVA.": "Los límites permiten el {} de esta carga, un máximo de {} MVA.",
    "Every unit is out for {n} hours, and that load is not served.": "Todas las unidades están fuera durante {} horas, y esa carga no se atiende.",
    "An outage runs past the end of the profile, and is cut off there.": "Una salida se prolonga más allá del final del perfil y se corta ahí.",
    "There is no greatest_overload: either no load reaches a limit, or a limit is passed with none.": "No hay sobrecarga máxima: o ninguna carga alcanza un límite, o un límite se supera sin carga.",
    "Traces keep the hottest {n} of {n} steps, by stretches.": "Las curvas conservan, por tramos, los {} pasos más calientes de {}.",
    "Typical temperature rises are used for {ids}; 6 K more would about double the ageing.": "Se usan calentamientos típicos para {}; 6 K más duplicarían aproximadamente el envejecimiento.",
    "These have no cooling type, so their defaults are those of ONAN": "Estos no tienen tipo de refrigeración, por lo que toman los valores de ONAN",
    "k11, k21 and k22 are not used under ieee_c57_91": "k11, k21 y k22 no se usan con ieee_c57_91",
    "The hot spot of {ids} passes 180 °C{phrase}, beyond the range in which the model holds.": "El punto caliente de {} supera los 180 °C{}, fuera del rango de validez del modelo.",
    "The hot spot of {ids} passes 140 °C{phrase}; failure by gas bubbles is not counted.": "El punto caliente de {} supera los 140 °C{}; no se considera la falla por burbujas de gas.",
    " with no outage": " sin ninguna salida",
    " in outages": " durante las salidas",
    "step_minutes is not used: the profile's times are {n} minutes apart.": "No se usa step_minutes: los instantes del perfil distan {} minutos.",
    "The profile has {phrase}, of {n} hours in all; the row before holds.": "El perfil tiene {}, con {} horas en total; se mantiene la fila anterior.",
    "Times skip or repeat an hour at night {phrase}, taken as a clock change.": "El perfil salta o repite una hora nocturna {}, lo que se toma como cambio de hora.",
    "The insulation of {ids} is past its normal life.": "El aislamiento de {} ha superado su vida normal.",
    "Spent paper can fail at any short circuit, even when cool.": "El papel agotado puede fallar con cualquier cortocircuito, aun en frío.",
    "The costs count only further ageing.": "Los costos solo consideran el envejecimiento adicional.",
    "Prices of new units are used only with economics.": "Los precios de las unidades nuevas solo se usan con economics.",
    "Profile rows that have an ambient_c keep it, whatever that of these substations": "Las filas del perfil que tienen ambient_c lo conservan, sea cual sea el de estas subestaciones",
    "In finer steps {id} loses {n} hours of life, not {n}; set integration_minutes.": "Con pasos más finos, {} consume {} horas de vida, no {}; indique integration_minutes.",
    "The traces miss the peak of {ids}, which falls between the profile's rows.": "Las curvas no muestran el máximo de {}, que cae entre dos filas del perfil.",
    # Generation and maintenance
    "No load_profile, load_levels or load_duration_curve was given: load stays at its peak all year.": "No se dio load_profile, load_levels ni load_duration_curve: la carga permanece en su máximo todo el año.",
    "Without a load_profile there are no figures for days, months or interruptions.": "Sin load_profile no hay cifras de días, meses ni interrupciones.",
    "Load is lost for {n} hours a year, and {n} MWh a year go unsupplied.": "Se pierde carga durante {} horas al año y se dejan de suministrar {} MWh al año.",
    "{id} carries most of the risk: {n}.": "{} concentra la mayor parte del riesgo: {}.",
    "The target allows a peak of {n} MW.": "La meta admite una demanda máxima de {} MW.",
    "Even with no failure, generation is up to {n} MW short.": "Aun sin fallas, faltan hasta {} MW de generación.",
    "No unit is blamed for that.": "Eso no se atribuye a ninguna unidad.",
    "No load is lost, so shares and figures for each interruption do not exist.": "No se pierde carga, por lo que no hay reparto del riesgo ni cifras por interrupción.",
    "The exact method rounded unit sizes by up to {n} MW, to save time.": "El método exacto redondeó las potencias de las unidades hasta en {} MW, para ahorrar tiempo.",
    "These have no ELCC, since without them load is never lost, or always": "Estos no tienen ELCC, pues sin ellos la carga no se pierde nunca, o se pierde siempre",
    "There is no peak_mw_at_target: either no load meets the target, or every load does.": "No hay peak_mw_at_target: o ninguna demanda cumple la meta, o todas la cumplen.",
    "These columns of renewable_profile belong to no renewable, and are not used": "Estas columnas de renewable_profile no corresponden a ningún recurso renovable y no se usan",
    "Within the sampling error, {ids} could be the most {phrase} instead.": "Dentro del error de muestreo, {} podría ser en cambio la más {}.",
    "reliable": "confiable",
    "profitable": "rentable",
    "{phrase} is the most reliable, with {n} hours of lost load in {phrase}.": "{} es la más confiable, con {} horas de pérdida de carga en {}.",
    "{phrase} earns the most.": "{} da el mayor beneficio.",
    "{phrase} earns the most: {money} more than {id}.": "{} da el mayor beneficio: {} más que {}.",
    "It does not keep within the LOLE limit.": "No respeta el límite de LOLE.",
    "These pass the end of their design life inside the horizon: {phrases}.": "Estos superan su vida de diseño dentro del horizonte: {}.",
    "The repair rate of these falls to zero, after which they stay down": "La tasa de reparación de estos cae a cero, tras lo cual quedan fuera de servicio",
    "A service takes no time, so it cannot itself cause a loss; see service.hours.": "Un mantenimiento no toma tiempo, por lo que no puede causar pérdida de carga; vea service.hours.",
    "A service costs nothing; see service.cost.": "Un mantenimiento no cuesta nada; vea service.cost.",
    "Without economics there is no net benefit.": "Sin economics no hay beneficio neto.",
    "The searched plan comes closest to max_lole_hours but does not meet it: its worst year has {n}.": "El plan buscado es el que más se acerca a max_lole_hours, pero no lo cumple: su peor año tiene {}.",
    "The exact method rounds unit sizes by up to {n} MW, to keep its tables small.": "El método exacto redondea las potencias de las unidades hasta en {} MW, para limitar el tamaño de sus tablas.",
    "Strategy {id}": "La estrategia {}",
    "The searched plan": "La estrategia optimizada",
    "With services on other dates, {ids} could be the most {phrase} instead.": "Con los mantenimientos en otras fechas, {} podría ser en cambio la más {}.",
    "These enter service after the horizon, so they never run": "Estos entran en servicio después del horizonte, por lo que nunca operan",
    "These generators have no outage data, so they never fail": "Estos generadores no tienen datos de fallas, por lo que nunca fallan",
    "lole_days_per_year counts a day only if its tightest hour loses load, so it misses days on which storage runs out later.": "lole_days_per_year solo cuenta un día si se pierde carga en su hora más crítica, por lo que omite los días en que el almacenamiento se agota después.",
}
