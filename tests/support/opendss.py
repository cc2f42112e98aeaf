"""Small OpenDSS scripts, and reading them as an upload."""

from gridworth_api.reading.files import UploadedFiles
from tests.support.reading import read_network

HEAD = "Clear\nSet DefaultBaseFrequency=60\nNew Circuit.c basekv=12.47 bus1=a mvasc3=200 mvasc1=210\n"
LINE = "New Line.ab bus1=a bus2=b r1=.3 x1=.6 c1=0 c0=0 length=2 units=km\n"
LOAD = "New Load.end bus1=b kv=12.47 kw=900 kvar=300\n"
WIRES = """New WireData.w rac=.3 rdc=.3 gmrac=.0244 diam=.721 runits=mi gmrunits=ft radunits=in normamps=500
New CNData.cn k=13 diastrand=.064 rstrand=14.87 inslayer=.22 diains=1.06 diacable=1.29 rac=.41 gmrac=.205 diam=.567
~ runits=mi radunits=in gmrunits=in
New TSData.ts diashield=.88 tapelayer=.005 tapelap=20 inslayer=.22 diains=.82 diacable=1.06 rac=.97 gmrac=.133
~ diam=.368 runits=mi radunits=in gmrunits=in
New LineSpacing.pole nconds=4 nphases=3 x=[-2 0 2 0] h=[28 31.464 28 23] units=ft
New LineSpacing.trefoil nconds=3 nphases=3 x=[-.1 0 .1] h=[-1 -.8268 -1] units=m
Set EarthModel=Carson
"""
FEEDER = f"""{HEAD}{WIRES}New LineCode.lc nphases=2 units=km rmatrix=[.5|.1 .5] xmatrix=[.6|.2 .6] normamps=200
New LineGeometry.g nconds=4 nphases=3 reduce=y spacing=pole wires=[w w w w]
New XfmrCode.ct phases=1 windings=3 kvs=[7.2 .12 .12] kvas=[25 25 25] %rs=[.6 1.2 1.2] xhl=2 xht=2 xlt=1.4
New Transformer.reg buses=[a r] kvs=[12.47 12.47] kvas=[5000 5000] xhl=(1 10 /)
New RegControl.reg transformer=reg winding=2 tapnum=4
New Line.trunk r b geometry=g length=2 units=km faultrate=.5 pctperm=20 repair=4
New Line.lateral b.1.2 c.1.2 lc 500 units=m faultrate=.001 pctperm=100 repair=2
New Line.tie b.1 c.1 phases=1 switch=y enabled=no
New Transformer.service xfmrcode=ct buses=[c.1 s.1.0 s.0.2]
New Load.house phases=2 bus1=s.1.2 kv=.208 kw=10 pf=.95 numcust=3
New Load.works bus1=b kv=12.47 xfkva=1000 numcust=1
New Capacitor.bank b kvar=600 numsteps=2 states=[1 0]
New Reactor.coil b kvar=50
New PVSystem.roof bus1=b pmpp=100 kva=120
New Recloser.head Line.trunk 1
New Fuse.f Line.lateral 1
New EnergyMeter.north Line.trunk 1
BatchEdit Load.^h vminpu=.5
Set VoltageBases=[12.47 .208]
"""


def uploaded(files):
    return UploadedFiles({name: text.encode() if isinstance(text, str) else text for name, text in files.items()})


def read_script(text, **others):
    return read_network("main.dss", uploaded({"main.dss": text} | {f"{n}.dss": t for n, t in others.items()}))


def by_id(rows):
    return {row.id: row for row in rows}


def warned(read, code):
    return next((list(note.values["ids"]) for note in read.warnings if note.code == code), [])
