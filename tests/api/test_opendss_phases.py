"""What the balanced network of an OpenDSS model would hide."""

import pytest

from tests.support.opendss import HEAD, LINE, LOAD, read_script, warned


@pytest.mark.parametrize(
    ("added", "dead"),
    [
        ("New Load.one bus1=c.1 phases=1 kv=7.2", []),
        ("New Load.one bus1=c.2 phases=1 kv=7.2", ["one"]),
        ("New Load.one bus1=c.1.2 phases=1 conn=delta", ["one"]),
        ("New Load.one bus1=c", ["one"]),
        ("New Line.on c.2 d.2 phases=1\nNew Line.beside c.1 d.1 phases=1\nNew Load.one bus1=d.2 phases=1", ["one"]),
        ("New Line.crossed c.1 d.3 phases=1\nNew Load.one bus1=d.3 phases=1 kv=7.2", []),
        ("New Transformer.t phases=1 windings=3 buses=[c.1 d.1.0 d.0.2] kvs=[7.2 .12 .12]\nNew Load.one 2 d.1.2", []),
        ("New Line.on b d\nOpen Line.on 2 3\nNew Load.one bus1=d.3 phases=1\nNew Load.two bus1=d.2 phases=1", ["one"]),
    ],
)
def test_a_load_on_a_phase_that_nothing_reaches_is_named(added, dead):
    read = read_script(f"{HEAD}{LINE}{LOAD}New Line.lateral b.1 c.1 phases=1\n{added}\n")
    assert warned(read, "import_opendss_dead_phases") == dead
