"""Small CIM models. A value that starts with # is a reference."""

import io
import zipfile

from gridworth_api.reading.files import UploadedFiles
from tests.support.reading import read_network

_SPACES = (
    'xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:cim="http://iec.ch/TC57/CIM100#" '
    'xmlns:md="http://iec.ch/TC57/61970-552/ModelDescription/1#"'
)


def cim(kind, name, /, about=False, **values):
    tags = [
        f'<cim:{kind}.{key} rdf:resource="{value}"/>'
        if str(value).startswith("#")
        else f"<cim:{kind}.{key}>{value}</cim:{kind}.{key}>"
        for key, value in values.items()
    ]
    identity = f'rdf:about="#{name}"' if about else f'rdf:ID="{name}"'
    return f"<cim:{kind} {identity}>{''.join(tags)}</cim:{kind}>\n"


def equipment(kind, name, /, *buses, **values):
    return cim(kind, name, **values) + "".join(
        cim("Terminal", f"{name}.{at}", ConductingEquipment=f"#{name}", sequenceNumber=at)
        if bus is None
        else cim(
            "Terminal", f"{name}.{at}", ConductingEquipment=f"#{name}", sequenceNumber=at, ConnectivityNode=f"#{bus}"
        )
        for at, bus in enumerate(buses, 1)
    )


def nodes(voltage, *names, kind="ConnectivityNode"):
    base = f"base {names[0]}"
    return cim("BaseVoltage", base, nominalVoltage=voltage) + "".join(
        cim(kind, n, BaseVoltage=f"#{base}") for n in names
    )


def transformer(name, ends):
    """`ends` are their values by bus."""
    return equipment("PowerTransformer", name, *ends) + "".join(
        cim(
            "PowerTransformerEnd",
            f"{name} end {at}",
            PowerTransformer=f"#{name}",
            Terminal=f"#{name}.{at}",
            endNumber=at,
            **values,
        )
        for at, values in enumerate(ends.values(), 1)
    )


def rdf(*parts, profile=None):
    header = f'<md:FullModel rdf:about="#{profile}"><md:Model.profile>{profile}</md:Model.profile></md:FullModel>'
    return f"<?xml version='1.0'?>\n<rdf:RDF {_SPACES}>\n{header * bool(profile)}{''.join(parts)}</rdf:RDF>"


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def read_cim(files, name=None, limits=None):
    """One file's text, or several by name."""
    files = files if isinstance(files, dict) else {"model.xml": files}
    parts = {path: text.encode() if isinstance(text, str) else text for path, text in files.items()}
    return read_network(name or next(iter(parts)), UploadedFiles(parts), limits)


def rows(read):
    network = read.network
    return {row.id: row for row in (*network.equipment(), *network.loads, *network.shunts)}


def warned(read):
    return {note.code.removeprefix("import_").removeprefix("cim_"): str(note) for note in read.notes}
