"""Reading an OpenDSS model, beside OpenDSS's own compile."""

import multiprocessing
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from functools import partial
from pathlib import Path

import opendssdirect as dss

from benchmarks.measuring import Row, faster, growth, seconds
from gridworth_api.reading.files import LocalFiles
from gridworth_api.reading.studies import read_network

_SERVICES = 1220  # of four buses each, which makes as many as the IEEE 8500-node feeder has
_HEAD = """Clear
New Circuit.town basekv=12.47 bus1=m0 mvasc3=1e6 mvasc1=1e6
New LineCode.main units=km rmatrix=[.3|.1 .3|.1 .1 .3] xmatrix=[.7|.3 .7|.3 .3 .7] normamps=400
New LineCode.spur nphases=1 units=km rmatrix=[1.2] xmatrix=[.9] normamps=100
New LineCode.triplex nphases=2 units=kft rmatrix=[.4|.1 .4] xmatrix=[.17|.13 .17] normamps=150
New XfmrCode.pole phases=1 windings=3 kvs=[7.2 .12 .12] kvas=[25 25 25] %rs=[.6 1.2 1.2] xhl=2 xht=2 xlt=1.4
"""


def script(services: int) -> str:
    each = (
        f"New Line.m{n} bus1=m{n // 2} bus2=m{n} length={0.03 + n % 97 / 1000:.3f} units=km linecode=main\n"
        f"New Line.p{n} bus1=m{n}.{n % 3 + 1} bus2=p{n}.{n % 3 + 1} length=0.05 units=km linecode=spur\n"
        f"New Transformer.t{n} xfmrcode=pole buses=[p{n}.{n % 3 + 1} x{n}.1.0 x{n}.0.2]\n"
        f"New Line.s{n} bus1=x{n}.1.2 bus2=s{n}.1.2 linecode=triplex length=50 units=ft\n"
        f"New Load.h{n} phases=2 bus1=s{n}.1.2 kv=0.208 model=1 conn=wye kw=1 pf=0.97\n"
        for n in range(1, services + 1)
    )
    return f"{_HEAD}{''.join(each)}Set VoltageBases=[12.47 0.208]\nCalcVoltageBases\n"


def _read(path: Path) -> None:
    read_network(path.name, LocalFiles(path.parent))


def _measure(warm_up: Path, path: Path) -> tuple[float, float]:
    _read(warm_up)
    taken = seconds(partial(_read, path), 2)
    return taken, int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder, chdir(folder):  # OpenDSS moves to the folder that it compiles
        paths = [Path(folder, f"{services}.dss") for services in (3, _SERVICES, 10 * _SERVICES)]
        for path in paths:
            path.write_text(script(int(path.stem)))
        measured = []
        for path in paths[1:]:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                measured.append(pool.submit(_measure, paths[0], path).result())
            theirs = seconds(partial(dss.Text.Command, f'Compile "{path}"'), 2)
            work = f"Reading and checking an OpenDSS model of {4 * int(path.stem):,} buses"
            yield faster(work, measured[-1][0], "OpenDSS's compile", theirs)
        yield growth("The larger of these", measured[1], "The smaller", measured[0])
