"""What a caller may rely on in an OpenAPI description, and what a later description breaks of it."""

import json
from dataclasses import dataclass, field
from functools import lru_cache

LEAST = ("minimum", "exclusiveMinimum", "minLength", "minItems")
MOST = ("maximum", "exclusiveMaximum", "maxLength", "maxItems")
# These answer with a study, which has the shape of what callers send.
ECHOES = ("GET /v1/studies/{id}/definition 200", "GET /v1/examples/{name} 200")


@dataclass
class Promise:
    sent_by_caller: bool
    holder: str | None = None
    required: bool = False
    types: set = field(default_factory=set)
    choices: set = field(default_factory=set)
    rules: dict = field(default_factory=dict)


class Promises(dict):
    """By place, such as `GET /v1/studies 200 application/json.items[].id`. The names of schemas play no part."""

    def __init__(self, description):
        self._schemas = description["components"]["schemas"]
        for path, methods in description["paths"].items():
            for method, operation in methods.items():
                self._operation(f"{method.upper()} {path}", operation)

    def _operation(self, route, operation):
        self[route] = Promise(True)
        for each in operation.get("parameters", []):
            promise = Promise(True, route, each.get("required", False))
            self._add(f"{route} {each['in']} {each['name']}", each["schema"], promise)
        for name, message in [("body", operation.get("requestBody", {})), *operation["responses"].items()]:
            place = f"{route} {name}"
            self[place] = Promise(sent := name == "body" or place in ECHOES, route)
            for label, part in (message.get("content", {}) | message.get("headers", {})).items():
                self._add(f"{place} {label}", part.get("schema", {}), Promise(sent, place))

    def _add(self, place, schema, new):
        promise = self.setdefault(place, new)
        if reference := schema.get("$ref"):
            schema = self._schemas[reference.rpartition("/")[2]] | schema

        def inner(step, part, required=False):
            self._add(place + step, part, Promise(new.sent_by_caller, place, required))

        if kinds := schema.get("discriminator", {}).get("mapping"):
            for kind, reference in kinds.items():
                inner(f" ({kind})", {"$ref": reference})
            return
        for option in schema.get("anyOf", []) + schema.get("oneOf", []):
            self._add(place, option, new)
        promise.types |= {schema.get("type")} - {None}
        promise.choices |= {*schema.get("enum", []), schema.get("const")} - {None}
        promise.rules |= {name: schema[name] for name in (*LEAST, *MOST, "default", "pattern") if name in schema}
        for name, part in schema.get("properties", {}).items():
            inner(f".{name}", part, name in schema.get("required", []))
        for number, part in enumerate(schema.get("prefixItems", [])):
            inner(f"[{number}]", part)
        for keyword, step in (("items", "[]"), ("additionalProperties", ".*")):
            if isinstance(schema.get(keyword), dict):
                inner(step, schema[keyword])


def _changes(old, new):
    # A caller may be allowed to send more than before, but is never sent a type that it does not know.
    narrow, wide = (old.types, new.types) if old.sent_by_caller else (new.types, old.types)
    if not narrow <= (wide | {"integer"} if "number" in wide else wide) or bool(narrow) != bool(wide):
        yield "is retyped"
    if new.choices and (old.choices - new.choices or (old.sent_by_caller and not old.choices)):
        yield "has fewer choices"
    if old.required != new.required and new.required == old.sent_by_caller:
        yield "is now required" if new.required else "may now be absent"
    if not old.sent_by_caller:
        return
    if "default" in old.rules and old.rules["default"] != new.rules.get("default"):
        yield "has another default"
    for name, value in new.rules.items():
        before = old.rules.get(name)
        looser = before is not None and ((name in LEAST and value < before) or (name in MOST and value > before))
        if name != "default" and value != before and not looser:
            yield "takes less"


@lru_cache(maxsize=1)
def _promises_in(text):
    """Many descriptions are held against the same one."""
    return Promises(json.loads(text))


def breaks(old_description, new_description):
    old, new = _promises_in(json.dumps(old_description)), Promises(new_description)
    gone = old.keys() - new.keys()
    found = [f"{place} is removed" for place in sorted(gone) if old[place].holder not in gone]
    for place, promise in new.items():
        if place in old:
            found += [f"{place} {change}" for change in _changes(old[place], promise)]
        elif promise.sent_by_caller and promise.required and promise.holder in old:
            found.append(f"{place} is now required")
    return found
