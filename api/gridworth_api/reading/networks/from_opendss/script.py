"""Follow the commands of a script that define a circuit. Those that solve, report, write or run anything are not."""

import posixpath
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial

from pydantic_core import SchemaError, SchemaValidator, core_schema

from gridworth_api.reading.model_files import ModelFiles
from gridworth_api.reading.networks import import_warnings
from gridworth_api.reading.networks.from_opendss import cautions, includes, syntax
from gridworth_api.reading.networks.from_opendss.circuit import Circuit, class_named
from gridworth_api.reading.networks.from_opendss.elements import MOST_CONDUCTORS, Element
from gridworth_api.reading.networks.from_opendss.equipment import Control
from gridworth_api.reading.networks.from_opendss.properties import COMMANDS, OPTIONS, PROPERTIES, Vocabulary
from gridworth_api.reading.networks.from_opendss.syntax import Parameter
from gridworth_api.reading.text import UnreadableError
from gridworth_core.messages.message import Message, Word

_NOT_FOLLOWED = ("allocateloads", "distribute", "estimate", "makeposseq", "reconductor", "reduce", "remove", "rephase")
_VARIABLE = re.compile(r"@[^\s.,|^()\[\]]+")
_ENABLED_ONLY, _OF_A_SHAPE = Vocabulary("enabled"), Vocabulary("action useactual")
# A few lines can ask for endless work, by batch edits or by including files again. These many steps are allowed.
_FREE_STEPS, _STEPS_FOR_EACH_LINE = 500_000, 100


def _by_name(given: list[Parameter], names: str) -> dict[str, str]:
    """A command's own parameters, which may be abbreviated or known by their position."""
    vocabulary, found, at = Vocabulary(names), dict.fromkeys(names.split(), ""), -1
    for name, text in given:
        at = position if (position := vocabulary.position(name)) is not None else at + 1
        if at < len(vocabulary.words):
            found[vocabulary.words[at]] = text
    return found


class Script:
    def __init__(self, files: ModelFiles) -> None:
        self.circuit = Circuit()
        self.warnings: list[tuple[import_warnings.Kind, str]] = []
        self.paths_read: set[str] = set()
        self._files, self._reading, self._folder, self._place = files, list[str](), "", ""
        self._variables: dict[str, str] = {}
        self._active: Element | None = None
        self._solved, self._steps_left = False, _FREE_STEPS
        self._include: tuple[str, bool] | None = None
        self._commands: dict[str, Callable[[list[Parameter]], None]] = {
            "new": self._new,
            "edit": self._edit_named,
            "select": self._select,
            **dict.fromkeys(("more", "m", "~"), self._more),
            "batchedit": self._batch_edit,
            "enable": partial(self._enable, "yes"),
            "disable": partial(self._enable, "no"),
            "open": partial(self._switch, opened=True),
            "close": partial(self._switch, opened=False),
            "set": self._set,
            "solve": self._solve,
            **dict.fromkeys(("clear", "clearall"), self._clear),
            "var": lambda given: self._variables.update(given),
            "redirect": partial(self._redirect, stays=False),
            "compile": partial(self._redirect, stays=True),
            "cd": lambda given: self._change_folder(_by_name(given, "path")["path"]),
            "buscoords": partial(self._read_coordinates, in_degrees=False),
            "latlongcoords": partial(self._read_coordinates, in_degrees=True),
            "setbusxy": self._set_coordinates,
            "setkvbase": self._add_voltage_base,
        }

    def read(self, path: str, text: str) -> None:
        again, self._folder = path in self.paths_read, posixpath.dirname(path)
        self.paths_read.add(path)
        self._reading.append(path)
        for count, line in syntax.lines(text):
            self._place = f"{path}:{count}"
            try:
                self._spend(0 if again else -_STEPS_FOR_EACH_LINE)
                self._follow(line)
                include, self._include = self._include, None
                inner = self._text(include[0]) if include else ""
            except UnreadableError as error:
                raise error.at(self._place) from None
            except ArithmeticError:
                raise out_of_range().at(self._place) from None
            if include:
                folder = self._folder
                self.read(include[0], inner)
                self._folder = posixpath.dirname(include[0]) if include[1] else folder
        self._reading.pop()

    def _text(self, path: str) -> str:
        try:
            text = self._files.text(path)
        except UnreadableError as error:
            raise error.at(path) from None
        self._spend(10 + len(text) // 10 if path in self.paths_read else 0)
        return text

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise UnreadableError(
                Message.error(
                    "opendss_too_repetitive",
                    "it repeats too much to be read; write it out with Save Circuit in OpenDSS, and give that",
                )
            )

    def _warn(self, kind: import_warnings.Kind, name: str) -> None:
        self.warnings.append((kind, name))

    def _value_of(self, variable: re.Match[str]) -> str:
        value = self._variables.get(variable[0].lower(), variable[0])
        self._spend(len(value) // 10)
        return value

    def _follow(self, line: str) -> None:
        given = syntax.parameters(f"~ {line[1:]}" if line[0] == "~" else line)
        if self._variables and "@" in line:
            given = [(name, _VARIABLE.sub(self._value_of, text)) for name, text in given]
        if not any(name or text for name, text in given):
            return
        target, word = given[0]
        command = "edit" if target else COMMANDS.word(word.lower())
        if command in ("new", "edit", "more", "m", "~", "batchedit", "set"):
            syntax.refuse_decimal_comma(line)
        if target:
            owner, _, name = target.rpartition(".")
            self._active = self._named(owner) if owner else self._active
            self._more([(name, word), *given[1:]])
        elif command is None:
            raise UnreadableError(
                Message.error("opendss_command_unknown", "'{name}' is not an OpenDSS command", name=word[:60])
            )
        elif command in self._commands:
            self._commands[command](given[1:])
        elif command in _NOT_FOLLOWED:
            self._warn(cautions.commands_not_followed, f"{word} ({self._place})")

    def _class_and_name(self, text: str) -> tuple[str, str]:
        kind, dot, name = text.partition(".")
        if not dot and self._active:
            kind, name = self._active.kind, text
        if not name:
            raise syntax.invalid("object", Word("a class and a name, such as Line.L1"), text)
        return ("Vsource", "source") if kind.lower() == "circuit" else (class_named(kind), name)

    def _named(self, text: str) -> Element:
        return self.circuit.find(*self._class_and_name(text))

    def _new(self, given: list[Parameter]) -> None:
        text = given[0][1] if given else ""
        kind, name = self._class_and_name(text)
        if text.lower().startswith("circuit."):
            if self.circuit.elements["Vsource"]:
                raise UnreadableError(Message.error("opendss_second_circuit", "a second circuit needs Clear before it"))
            self.circuit.add(kind, name, self._place).values["bus1"] = syntax.Terminal("sourcebus", ())
        elif name.lower() not in self.circuit.elements[kind]:
            self.circuit.add(kind, name, self._place)
        elif kind in PROPERTIES:
            self._warn(cautions.defined_twice, f"{kind}.{name}")
        self._active = self.circuit.elements[kind][name.lower()]
        self._edit(self._active, given[1:])

    def _edit_named(self, given: list[Parameter]) -> None:
        self._active = self._named(given[0][1] if given else "")
        self._more(given[1:])

    def _select(self, given: list[Parameter]) -> None:
        self._edit_named(given[:1])

    def _more(self, given: list[Parameter]) -> None:
        if self._active is None:
            raise UnreadableError(Message.error("opendss_nothing_to_continue", "no element comes before it"))
        self._edit(self._active, given)

    def _note_change(self, element: Element) -> None:
        if self._solved and element.kind in PROPERTIES and element.kind != "EnergyMeter":
            self._warn(cautions.changed_after_solve, element.id)

    def _edit(self, element: Element, given: list[Parameter]) -> None:
        vocabulary = PROPERTIES.get(element.kind)
        if element.kind == "LoadShape":
            vocabulary, given = _OF_A_SHAPE, [each for each in given if _OF_A_SHAPE.word(each[0])]
        elif vocabulary is None:
            vocabulary, given = _ENABLED_ONLY, [each for each in given if each[0].startswith("en")]
        at, find = -1, self.circuit.find
        for count, (name, text) in enumerate(given):
            if not text:
                if count + 1 < len(given):
                    self._warn(cautions.cut_short, self._place)
                break
            position = vocabulary.position(name) if name else at + 1
            if position is None or position >= len(vocabulary.words):
                self._pass_over(element, name or text)
            elif (word := vocabulary.words[at := position]) == "like":
                element.make_like(find(element.kind, text))
            else:
                element.set(word, text, find)
        element.settle()
        if given:
            self._note_change(element)

    def _pass_over(self, element: Element, name: str) -> None:
        """Controls gain settings with each release, and those change no figure here. Elsewhere it is likely a slip."""
        if element.kind in PROPERTIES and not isinstance(element, Control):
            raise UnreadableError(
                Message.error(
                    "opendss_property_unknown", "{kind} has no property '{name}'", kind=element.kind, name=name[:60]
                )
            )
        if element.kind != "EnergyMeter":
            self._warn(cautions.properties_unknown, f"{element.kind}.{name[:60]}")

    def _edit_all(self, elements: Iterable[Element], given: list[Parameter]) -> None:
        steps = sum(1 + len(text) // 10 for _, text in given)
        for element in elements:
            self._spend(steps)
            self._active = element
            self._edit(element, given)

    def _batch_edit(self, given: list[Parameter]) -> None:
        kind, pattern = self._class_and_name(given[0][1] if given else "")
        try:  # unlike Python's own, these expressions take linear time
            matcher = SchemaValidator(core_schema.str_schema(pattern=f"(?i){'.*' if pattern == '*' else pattern}"))
        except SchemaError:
            raise syntax.invalid("BatchEdit", Word("a regular expression"), pattern) from None
        self._spend(len(elements := self.circuit.all_of(kind)))
        self._edit_all((each for each in elements if matcher.isinstance_python(each.name)), given[1:])

    def _enable(self, answer: str, given: list[Parameter]) -> None:
        kind, name = self._class_and_name(given[0][1] if given else "")
        chosen = self.circuit.all_of(kind) if name == "*" else [self.circuit.find(kind, name)]
        self._edit_all(chosen, [("enabled", answer)])

    def _switch(self, given: list[Parameter], *, opened: bool) -> None:
        found = _by_name(given, "object terminal conductor")
        end, conductor = (syntax.whole(n, found[n] or "0", MOST_CONDUCTORS, 0) for n in ("terminal", "conductor"))
        self._active = self._named(found["object"])
        self._active.switch(max(end - 1, 0), conductor, opened=opened)
        self._note_change(self._active)

    def _set(self, given: list[Parameter]) -> None:
        for name, text in given:
            option = OPTIONS.word(name)
            if option == "voltagebases":
                self.circuit.voltage_bases = set(syntax.numbers(option, text))
            elif option in ("loadmult", "genmult"):
                self.circuit.multipliers[option] = syntax.number(option, text)
            elif option in ("defaultbasefrequency", "basefrequency"):
                self.circuit.stated_hertz = syntax.whole(option, text, 1000)
            elif option in ("allocationfactors", "cfactors"):
                self._edit_all(self.circuit.all_of("Load"), [(option[:-1], text)])
            elif option in ("element", "object"):
                self._active = self._named(text)
            elif option == "datapath":
                self._change_folder(text)
            elif option == "cktmodel":
                self.circuit.is_positive_sequence = text.lower().startswith("p")
            elif option in ("year", "%normal", "allowduplicates", "longlinecorrection") and not (
                text == "0" or text.lower().startswith(("n", "f"))
            ):
                self._warn(import_warnings.options_ignored, f"{option}={text[:60]}")

    def _solve(self, given: list[Parameter]) -> None:
        self._set(given)
        self._solved = True

    def _clear(self, _given: list[Parameter]) -> None:
        hertz, self.circuit = self.circuit.stated_hertz, Circuit()
        self.circuit.stated_hertz, self._active, self._solved = hertz, None, False
        self.warnings = [each for each in self.warnings if each[0] is cautions.paths_shortened][:100]

    def _change_folder(self, name: str) -> None:
        """One that is not here is usually where the author kept the model, or its results."""
        with suppress(UnreadableError):
            if self._files.is_folder(folder := self._files.find(name, self._folder)):
                self._folder = folder

    def _locate(self, given: list[Parameter]) -> str:
        if not (name := given[0][1] if given else ""):
            raise syntax.invalid("file", Word("the name of a file"), name)
        path = includes.locate(self._files, name, self._folder, posixpath.dirname(self._reading[-1]))
        if includes.is_absolute(name):
            self._warn(cautions.paths_shortened, path)
        return path

    def _redirect(self, given: list[Parameter], *, stays: bool) -> None:
        """After Compile, the current folder stays that of its file."""
        if (path := self._locate(given)) in self._reading:
            raise UnreadableError(
                Message.error(
                    "opendss_includes_itself",
                    "{file} includes itself; if another file of that name is meant, give a zip that keeps the folders",
                    file=path,
                )
            )
        if len(self._reading) >= self._files.limits.max_nesting:
            raise UnreadableError(
                Message.error(
                    "opendss_nested_too_deeply",
                    "its includes are nested more deeply than the limit of {limit}",
                    limit=self._files.limits.limit("max_nesting"),
                )
            )
        self._include = path, stays

    def _read_coordinates(self, given: list[Parameter], *, in_degrees: bool) -> None:
        text = self._text(path := self._locate(given))
        self.paths_read.add(path)
        for _, line in syntax.lines(text):
            # OpenDSS passes over rows that name no bus, such as headings.
            with suppress(UnreadableError, ValueError):
                bus, x, y = (word for _, word in syntax.parameters(line.replace(";", " "))[:3])
                place = syntax.number("x", x), syntax.number("y", y)
                (self.circuit.degrees if in_degrees else self.circuit.places)[bus.lower()] = place

    def _set_coordinates(self, given: list[Parameter]) -> None:
        found = _by_name(given, "bus x y")
        self.circuit.places[found["bus"].lower()] = syntax.number("x", found["x"]), syntax.number("y", found["y"])

    def _add_voltage_base(self, given: list[Parameter]) -> None:
        found = _by_name(given, "bus kvll kvln")
        kv = syntax.number("kVLN", found["kvln"]) * 3**0.5 if found["kvln"] else syntax.number("kVLL", found["kvll"])
        self.circuit.voltage_bases.add(kv)


def out_of_range() -> UnreadableError:
    return UnreadableError(
        Message.error(
            "opendss_values_impossible",
            "its values cannot be computed with: a size is zero or too large, or two conductors are in one place",
        )
    )
