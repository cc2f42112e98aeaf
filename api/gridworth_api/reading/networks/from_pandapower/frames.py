"""The tables in a pandapower file. The classes and modules that it names are never loaded."""

from collections.abc import Iterator
from typing import Any

from gridworth_api.reading.documents import parse_document
from gridworth_api.reading.networks.records import Record
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message


def _class_of(node: Any) -> Any:
    return node.get("_class") if isinstance(node, dict) else None


def _content(node: Any) -> Any:
    """What a saved object holds, which is often JSON within a string."""
    if _class_of(node) is None:
        return node
    inner = node.get("_object")
    return parse_document(inner, "json") if isinstance(inner, str) else inner


def is_pandapower(document: Any) -> bool:
    # The first releases of version 2 saved the tables with no wrapper.
    return isinstance(document, dict) and (
        _class_of(document) == "pandapowerNet" or _class_of(document.get("bus")) == "DataFrame"
    )


def _rows(frame: Any, orient: Any) -> list[tuple[Any, dict[str, Any]]]:
    if orient == "columns":
        rows: dict[str, dict[str, Any]] = {}
        for column, cells in frame.items():
            for index, cell in cells.items():
                rows.setdefault(index, {})[column] = cell
        return list(rows.items())
    columns = list(map(str, frame["columns"]))
    return [(at, dict(zip(columns, row, strict=True))) for at, row in zip(frame["index"], frame["data"], strict=True)]


class Frames:
    def __init__(self, document: dict[str, Any]) -> None:
        self._net = _content(document)
        if not isinstance(self._net, dict) or _class_of(self._net.get("bus")) != "DataFrame":
            raise UnreadableError(Message.error("pandapower_without_buses", "it has no bus table"))
        if "sn_kva" in self._net or str(self._net.get("version")).startswith(("0.", "1.")):
            raise UnreadableError(
                Message.error(
                    "pandapower_too_old", "it is from pandapower 1, in kW; open it in a later release and save it again"
                )
            )
        self._tables: dict[str, list[Record]] = {}
        options = self._net.get("user_pf_options")
        self.options = Record("user_pf_options", options if isinstance(options, dict) else {})
        self.frequency_hz = Record("", {"f_hz": _content(self._net.get("f_hz"))}).positive("f_hz")

    def names(self) -> Iterator[str]:
        """Of the tables, other than results and pandapower's own working data."""
        for name, node in self._net.items():
            if _class_of(node) == "DataFrame" and not name.startswith(("res_", "_")):
                yield name

    def table(self, name: str) -> list[Record]:
        if name not in self._tables:
            self._tables[name] = self._read(name) if name in self._net else []
        return self._tables[name]

    def _read(self, name: str) -> list[Record]:
        try:
            rows = _rows(_content(self._net[name]), self._net[name].get("orient"))
        except UnreadableError as error:
            raise UnreadableError(
                Message.error(
                    "pandapower_table_damaged",
                    "its {table} table is damaged: {reason}",
                    table=name,
                    reason=error.messages[0],
                )
            ) from None
        except (AttributeError, KeyError, TypeError, ValueError):
            raise UnreadableError(
                Message.error(
                    "pandapower_table_inconsistent",
                    "its {table} table is damaged: its columns, index and data do not fit",
                    table=name,
                )
            ) from None
        return [Record(f"{name}_{int(at) if _is_whole(at) else at}", cells) for at, cells in rows]

    def step(self, table: str, element: Record, position: float) -> Record:
        """The row of a characteristic table that holds at an element's present step."""
        number = element.whole("id_characteristic_table")
        for row in self.table(table):
            if row.optional("id_characteristic") == number and row.optional("step") == position:
                return row
        raise UnreadableError(
            Message.error(
                "pandapower_step_missing",
                "{table} has no step {step:g} for characteristic {characteristic}",
                table=table,
                step=position,
                characteristic=number,
            )
        )


def _is_whole(index: Any) -> bool:
    return isinstance(index, float) and index.is_integer()
