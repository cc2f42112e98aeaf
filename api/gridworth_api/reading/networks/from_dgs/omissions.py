"""What an export lacks, and what it holds that is not imported."""

from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_dgs import dgs_warnings
from gridworth_api.reading.networks.from_dgs.model import Model
from gridworth_api.reading.networks.from_dgs.objects import DgsObject

# Columns whose absence can change a figure. One of those between bars is enough.
_EXPECTED = {
    "ElmLne": "outserv nlnum fline",
    "TypLne": "cohl_|aohl_ bline|cline",
    "ElmTr2": "outserv ntnum nntap",
    "TypTr2": "pcutr|uktrr",
    "ElmTr3": "outserv nt3nm n3tap_h",
    "TypTr3": "itapos",
    "ElmLod": "outserv scale0",
    "ElmLodmv": "outserv scale0",
    "ElmLodlv": "outserv",
    "ElmXnet": "outserv bustp usetp",
    "ElmVac": "itype usetp",
    "ElmSym": "outserv ngnum av_mode|iv_mode usetp",
    "ElmAsm": "outserv ngnum i_mot",
    "ElmGenstat": "outserv ngnum av_mode|iv_mode",
    "ElmPvsys": "outserv ngnum",
    "ElmShnt": "outserv ncapa ushnm",
    "ElmSvs": "i_ctrl",
    "ElmStactrl": "psym:0|psym:VECTOR|psym",
    "StaSwitch": "on_off|isclosed",
    "ElmCoup": "on_off|isclosed",
    "RelFuse": "on_off",
}
# Classes that only group, draw or describe others, or count through the elements that use them.
_PASSED_OVER = (
    *("typ", "int", "set", "com", "cha", "rel", "stacubic", "staswitch", "stotyplne", "stotyptrf", "elmterm", "elmnet"),
    *("elmsubstat", "elmtrfstat", "elmsite", "elmbay", "elmbranch", "elmzone", "elmarea", "elmlnesec", "elmtow"),
    *("elmcabsys", "elmfeeder", "elmstactrl", "elmrelay"),
)
_OF_OTHER_STATES = ("intscenario", "intscheme", "intsstage")


def _warn_of_scaling(model: Model, row: DgsObject) -> None:
    if row.kind == "elmfeeder":
        unapplied = row.flag("i_scale")
    else:
        unapplied = row.number("curscale", 1) != 1 and row.id not in model.builder.dropped_names
    if unapplied:
        model.warn(dgs_warnings.scaling_not_applied, row)


def list_omissions(model: Model, imported: set[str]) -> None:
    """`imported` are kinds."""
    export, builder = model.export, model.builder
    for name, expected in _EXPECTED.items():
        for choices in (each.split("|") for each in expected.split() if export.table(name)):
            if export.columns[name.lower()].isdisjoint(choices):
                builder.warn(dgs_warnings.columns_assumed, f"{name}.{choices[0].partition(':')[0]}")
    for kind, name in export.class_names.items():
        if (kind in _OF_OTHER_STATES or not (kind in imported or kind.startswith(_PASSED_OVER))) and export.table(kind):
            builder.warn(import_warnings.tables_dropped, name)
    for row in export.table("ChaRef"):
        builder.warn(dgs_warnings.characteristics_not_applied, model.name(row))
    for row in export.table(*(kind for kind in export.class_names if kind.startswith("cha") and kind != "charef")):
        if (holder := export.target(row, "fold_id")) and holder.kind in imported:
            builder.warn(dgs_warnings.characteristics_not_applied, model.name(row))
    for row in export.table("ElmTerm", *sorted(imported - {"elmlne", "elmtr2", "elmtr3"})):
        if row.has("pStoch"):
            model.warn(dgs_warnings.failure_models_dropped, row)
    model.each(export.table("ElmZone", "ElmFeeder"), lambda row: _warn_of_scaling(model, row))
    if len(export.table("ComLdf")) > 1:
        builder.warn(import_warnings.options_ignored, "ComLdf")
    if not export.table("StaSwitch", "ElmCoup", "RelFuse"):
        for name in ("StaSwitch", "ElmCoup", "RelFuse"):
            builder.warn(dgs_warnings.switchgear_missing, name)
