"""Small CYME exports: a source of 10 kV at node S, and whatever a test adds."""

from gridworth_api.reading.files import UploadedFiles
from tests.support.reading import read_network

SWITCHGEAR = "SectionID,Location,EqID,DeviceNumber,ClosedPhase,NStatus,RC,ConnectionStatus"
LINES = "SectionID,DeviceNumber,LineCableID,Length"
FAILURES = "FailRate,TmpFailRate,MajorRepairTime,MinorRepairTime,MajorFailureProportion"
CUSTOMERS = (
    "SectionID,DeviceNumber,LoadType,LoadModelID,ValueType,LoadPhase,Value1,Value2,ConnectedKVA,NumberOfCustomer"
)
NETWORK = {
    "SOURCE": ["SourceID,DeviceNumber,NodeID,NetworkID,DesiredVoltage", "SUB,Norte,S,F1,10.2"],
    "SECTION": ["SectionID,FromNodeID,ToNodeID,Phase", "FEEDER=F1,S", "1,S,A,ABC"],
    "OVERHEADLINE SETTING": [LINES, "1,L1,OH,2000"],
}
EQUIPMENT = {
    "SUBSTATION": ["ID,MVA,KVLL", "SUB,20,10"],
    "LINE": ["ID,PhaseCondID,R1,X1,R0,X0,B1,B0,Amps", "OH,AL,0.2,0.4,0.5,1.3,3,1.5,300"],
}
LOADS = {"CUSTOMER LOADS": [CUSTOMERS, "1,Town,SPOT,1,0,ABC,900,300,1500,40"]}


def written(tables, units="SI"):
    text = f"[GENERAL]\nCYME_VERSION=8.00\n\n[{units}]\n"
    for name, (columns, *rows) in tables.items():
        text += f"\n[{name}]\nFORMAT_{name.replace(' ', '')}={columns}\n" + "".join(f"{row}\n" for row in rows)
    return text


def export(network=(), equipment=(), loads=(), units="SI"):
    """A table given as a tuple adds rows; as a list, it is the whole table, columns first."""
    files = {}
    for name, own, more in (("network", NETWORK, network), ("equipment", EQUIPMENT, equipment), ("load", LOADS, loads)):
        added = {table: [*own[table], *rows] if isinstance(rows, tuple) else rows for table, rows in dict(more).items()}
        files[f"{name}.txt"] = written(own | added, units)
    return files


def read(files, name="."):
    parts = {path: text.encode() if isinstance(text, str) else text for path, text in files.items()}
    return read_network(name, UploadedFiles(parts))


def warned(found, code):
    return " ".join(note for note in found.notes if note.code in (f"import_cyme_{code}", f"import_{code}"))


def feeders():
    """Two feeders and a tie, with most kinds of device."""
    return export(
        {
            "NODE": ["NodeID,CoordX,CoordY", "S,1000,1000", "A,3000,1000", "B,3000,2000"],
            "SOURCE EQUIVALENT": ["NodeID,Voltage,OperatingVoltage1", "T,10,5.8"],
            "SECTION": ("2,B,A,ABC", "3,A,C,B", "4,B,D,ABC", "5,D,E,ABC", "FEEDER=F2,T", "6,T,B,ABC"),
            "OVERHEADLINE SETTING": ("2,L2,OH,1000", "6,L6,OH,500"),
            "OVERHEAD BYPHASE SETTING": [
                "SectionID,DeviceNumber,CondID_B,CondID_N,SpacingID,Length",
                "3,L3,AL,AL,P,400",
            ],
            "RECLOSER SETTING": [SWITCHGEAR, "1,S,R,R1,ABC,0,0,0"],
            "SWITCH SETTING": [SWITCHGEAR, "2,L,SW,S2,ABC,0,0,0", "6,L,SW,Tie,NONE,1,0,0"],
            "FUSE SETTING": [SWITCHGEAR, "3,S,K,F3,B,0,0,0"],
            "REGULATOR SETTING": ["SectionID,Location,EqID,DeviceNumber,TapA,TapB,TapC", "4,M,RG,RG4,2,4,6"],
            "TRANSFORMER SETTING": ["SectionID,Location,EqID,DeviceNumber,PrimTap,FromNodeID", "5,M,TR,T5,97.5,D"],
            "SHUNT CAPACITOR SETTING": ["SectionID,DeviceNumber,Location,Connection,KVAR,KV", "2,C2,S,D,100,10"],
            "PHOTOVOLTAIC SETTINGS": ["SectionID,DeviceNumber,ActiveGeneration,PF", "5,PV,50,100"],
        },
        {
            "CONDUCTOR": [f"ID,Diameter,GMR,R25,Amps,{FAILURES}", "AL,1.4,0.5,0.3,200,0.1,0.4,10,2,25"],
            "SPACING TABLE FOR LINE": ["ID,GMDPh-Ph,GMDPh-N,AvgPhCondHeight", "P,1,1.5,9"],
            "SWITCH": ["ID,Amps,SwitchTime", "SW,400,0.5"],
            "RECLOSER": ["ID,Amps", "R,560"],
            "FUSE": ["ID,Amps", "K,60"],
            "REGULATOR": ["ID,Type,KVA,KVLN,MaxBuck,MaxBoost,Taps", "RG,0,120,6,10,10,32"],
            "TRANSFORMER": ["ID,Type,KVA,KVLLprim,KVLLsec,Z1,XR,PhaseShiftType", "TR,2,500,10,0.4,5,0.75,11"],
        },
        {"CUSTOMER LOADS": ("3,Farm,SPOT,1,2,B,30,90,50,10", "5,Mill,SPOT,1,1,ABC,200,80,500,50")},
    )
