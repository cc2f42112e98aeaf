"""The outages that lose most, and what the intact network loses, as results give them."""

from collections.abc import Iterator

from gridworth_core.curtailment.binding_limits import LimitReached, limits_in_words
from gridworth_core.messages.message import Message, Word
from gridworth_core.results import ResultModel, SummaryTable


class WorstOutage(ResultModel):
    """Components that lose load by being out together: more than any fewer of them do."""

    out: list[str]
    """A generator stands once for each of its units that is out."""
    unavailability: float
    """The share of time in which they are all out, whatever else is."""
    lost_mw: float
    """The mean over the load levels, beyond what the intact network loses."""
    eens_mwh_per_year: float
    """Those two times the year. These overlap, so they do not add up to the study's figure."""
    limits: list[LimitReached]


def worst_outage_tables(outages: list[WorstOutage]) -> list[SummaryTable]:
    table = SummaryTable(
        Word("Outages that lose most"),
        [Word("Out together"), Word("Load lost (MW)"), Word("EENS (MWh/year)"), Word("What binds")],
        [
            [" + ".join(each.out), each.lost_mw, each.eens_mwh_per_year, limits_in_words(each.limits)]
            for each in outages
        ],
    )
    return [table] if outages else []


def intact_limit_warnings(limits: list[LimitReached]) -> Iterator[Message]:
    if limits:
        yield Message.changes_decision(
            "intact_network_limits", "With nothing out, load is held back by {limits}.", limits=limits_in_words(limits)
        )


def intact_loss_warnings(lost_mwh: float, limits: list[LimitReached]) -> Iterator[Message]:
    if lost_mwh:
        yield Message.changes_decision(
            "intact_network_loses_load",
            "The network loses {ens_mwh:figure} MWh with everything in service: check its limits and its loads.",
            ens_mwh=lost_mwh,
        )
        yield from intact_limit_warnings(limits)
