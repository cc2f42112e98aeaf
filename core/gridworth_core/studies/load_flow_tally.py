"""What zones' load flows met in a chunk, as a tally keeps it."""

from collections.abc import Iterable

from gridworth_core.curtailment.load_flow_counts import EXAMPLES, LoadFlowExample, as_note, examples_in
from gridworth_core.curtailment.zone_loss import ZoneLoss
from gridworth_core.studies.steps import Tally


def add_load_flows(losses: Iterable[ZoneLoss], done: Tally, partial: Tally, chunk_name: object) -> None:
    """Examples are kept only of outcomes that earlier rounds had none of, so they do not grow with the samples."""
    known, examples = {example.outcome for example in examples_in(done.notes)}, list[LoadFlowExample]()
    for loss in losses:
        partial.add("load_flow_counts", loss.load_flow_counts)
        examples += loss.load_flow_examples(known)
        known.update(example.outcome for example in examples)
    if examples:
        partial.notes[f"{EXAMPLES}/{chunk_name} {len(known)}"] = as_note(examples)
