"""What a program can call: commands, scenario keys, job parameters, Python names and relations.

Each topic is a list of facts, worded so that whatever would break a caller changes or drops one.
"""

import argparse
import dataclasses
import inspect
import re

import gridcalc
from gridcalc.cli import COMMANDS, _parser
from gridcalc.cli.model_options import Scenario
from gridcalc.cli.relations import all_relations
from gridcalc.service.settings import VARIABLE, ServiceSettings

# As deployments from `prefect deploy` and from `gridcalc serve` hold it.
ENTRY_POINTS = ("gridcalc.flows.served:maps", "gridcalc.flows.served.maps")
_LIMITS = ("minimum", "maximum", "type", "default")


def interfaces():
    from prefect.flows import load_flow_from_entrypoint

    topics = {"command line": _flags(_parser(""))}
    for name in COMMANDS:
        (commands,) = _parser(name)._subparsers._group_actions
        topics[f"command {name}"] = _flags(commands.choices[name])
    topics["scenario"] = _keys(Scenario.model_json_schema())
    topics[VARIABLE] = _keys(ServiceSettings.model_json_schema())
    for entry_point in ENTRY_POINTS:
        flow = load_flow_from_entrypoint(entry_point)
        topics[entry_point] = [f"flow {flow.name}", *_keys(flow.parameters.model_dump())]
    topics["python"] = list(gridcalc.__all__)
    for name in set(gridcalc.__all__) - {"__version__"}:
        topics[f"python {name}"] = _callable(getattr(gridcalc, name))
    for relation in all_relations():
        topics[f"relation {relation.name}"] = list(relation.measures)
    return topics


def _flags(parser):
    facts, required, position = [], [], 0
    for action in parser._actions:
        names = action.option_strings or [f"argument {(position := position + 1)}"]
        repeats = ", repeatable" if isinstance(action, argparse._AppendAction) else ""
        for name in names:
            values = 1 if action.nargs is None else action.nargs
            facts.append(f"{name} takes {values}{repeats}, or {action.default or None}")
            facts += [f"{name} may be {choice}" for choice in sorted(action.choices or ())]
        required += names[:1] * (action.required and action.nargs != "*")
    return [*facts, f"requires {required}"]


def _keys(schema, path="", definitions=None):
    """Of a JSON schema."""
    definitions = schema.get("$defs", definitions)
    if "$ref" in schema:
        return _keys(definitions[schema["$ref"].rpartition("/")[2]], path, definitions)
    # A section's default repeats those of its keys.
    stated = [word for word in _LIMITS if schema.get(word) not in (None, "null")]
    facts = [f"{path} {w} {schema[w]}".strip() for w in stated if not isinstance(schema[w], dict)]
    # Some releases of pydantic give a limit of 3 as 3.0.
    facts = [re.sub(r"(imum -?\d+)\.0$", r"\1", fact) for fact in facts]
    facts += [f"{path} may be {choice}" for choice in sorted(schema.get("enum", ()))]
    for part in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
        facts += _keys(part, path, definitions)
    if "properties" in schema:
        facts.append(f"{path} requires {schema.get('required', [])}".strip())
        for key, part in schema["properties"].items():
            facts += _keys(part, f"{path}.{key}".lstrip("."), definitions)
    return facts


def _callable(thing):
    facts = []
    if inspect.isclass(thing):
        facts += [f"is a {base.__name__}" for base in thing.__mro__]
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        names = {*vars(thing), *(field.name for field in fields)}
        facts += [f"has {name}" for name in sorted(names) if not name.startswith("_")]
        if thing is gridcalc.JobError:  # A built-in constructor has no signature.
            return facts
    required = []
    for position, given in enumerate(inspect.signature(thing).parameters.values()):
        if given.kind is given.VAR_KEYWORD:
            facts.append("takes any keyword")
            continue
        place = "by keyword" if given.kind is given.KEYWORD_ONLY else f"at position {position}"
        default = "" if given.default is given.empty else f", or {given.default!r}"
        facts.append(f"takes {given.name} {place}{default}")
        required += [] if default else [given.name]
    return [*facts, f"requires {required}"]
