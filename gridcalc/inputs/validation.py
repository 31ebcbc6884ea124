"""Turns what pydantic finds wrong with a setting or a file into a message with its Japanese."""

from collections.abc import Mapping
from typing import Any

from gridcalc.errors import message_of
from gridcalc.messages import Message, joined

# The entries of inputs.po, each with the types of pydantic's errors that it stands for.
_ENTRIES = {
    "required": ("missing",),
    "no_such_setting": ("extra_forbidden", "unexpected_keyword_argument", "invalid_key"),
    "not_text": ("string_type", "string_unicode"),
    "not_a_path": ("path_type",),
    "not_whole": ("int_type", "int_parsing", "int_parsing_size", "int_from_float"),
    "not_a_number": ("float_type", "float_parsing", "finite_number"),
    "not_boolean": ("bool_type", "bool_parsing"),
    "not_a_list": ("list_type", "tuple_type"),
    "not_a_mapping": ("dict_type", "model_type", "dataclass_type"),
    "not_above": ("greater_than",),
    "under_least": ("greater_than_equal",),
    "not_under": ("less_than",),
    "over_most": ("less_than_equal",),
    "too_few_items": ("too_short",),
    "too_many_items": ("too_long",),
    "not_json": ("json_invalid",),
}


def cause_of(problem: Mapping[str, Any]) -> str:
    """What is wrong with one value, without its name.

    Args:
        problem: An item of `pydantic.ValidationError.errors()`.
    """
    kind, context = problem["type"], problem.get("ctx", {})
    if kind == "value_error":
        return message_of(context["error"])
    if kind == "literal_error":
        choices = context["expected"].split(" or ")
        return Message("inputs.not_a_choice", choices=joined(choices, "or"))
    if context.get("min_length") == 1:
        return Message("inputs.empty")
    entry = next((entry for entry, kinds in _ENTRIES.items() if kind in kinds), None)
    if entry is None:
        return Message("inputs.invalid_value", detail=problem["msg"])
    return Message(f"inputs.{entry}", **context)


def about(setting: str, cause: str) -> str:
    """A cause after the name of its setting, such as `select.since`, if it has one."""
    return Message("common.about", name=setting, cause=cause) if setting else cause
