"""Messages that stored results hold and no study says any more. They stand here so that they keep their Spanish."""

from gridworth_core.messages.message import Message, Word

RETIRED = (
    Message.caution(
        "dc_ignores_phase_shift", "network_model dc takes the phase shift of these branches as zero: {ids}.", ids=[""]
    ),
    Word("Strategy {id}", id=""),
    Word("The searched plan"),
)
