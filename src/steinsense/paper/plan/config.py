"""Checking the config when it is loaded, with messages that name the key."""

import copy
import difflib
import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from functools import reduce
from pathlib import Path
from typing import Any

import jsonschema
import yaml
from snakemake.utils import update_config

from steinsense.checks import is_whole_number
from steinsense.experiments.methods import WITH_DENOISER
from steinsense.experiments.user.in_file import FUNCTION_IN_FILE
from steinsense.experiments.user.names import ROLES, is_built_in, version_of

from .panels import THEORY_ALONE

CONFIG_FILES = ("config/config.yaml", "config/figures.yaml", "config/scales.yaml")
SCHEMA_FILE = "workflow/schemas/config.schema.yaml"

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)  # ten times as fast
_MOST_PROBLEMS = 10  # that are listed
_LONGEST_MESSAGE = 250  # characters: jsonschema quotes the whole value, which may be a list of figures
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")

# JSON Schema takes 30.0 for an integer and NaN for a number, and neither would work further on.
_TYPES = jsonschema.Draft202012Validator.TYPE_CHECKER.redefine_many(
    {
        "integer": lambda _, value: is_whole_number(value),
        "number": lambda _, value: is_whole_number(value) or (isinstance(value, float) and value > -math.inf),
    }
)
_Validator = jsonschema.validators.extend(jsonschema.Draft202012Validator, type_checker=_TYPES)


def with_defaults(config: Mapping[str, Any], root: Path) -> dict[str, Any]:
    """Our files, updated by those keys of an importing workflow's config that are ours."""
    ours: dict[str, Any] = {}
    for name in CONFIG_FILES:
        ours |= yaml.load((root / name).read_bytes(), _LOADER)
    update_config(ours, {key: value for key, value in config.items() if key in ours})
    return ours


def checked_config(config: Mapping[str, Any], root: Path) -> dict[str, Any]:
    """A copy with the schema's defaults, whose values have their right types.

    It raises ValueError with all that is wrong.
    """
    schema = yaml.load((root / SCHEMA_FILE).read_bytes(), _LOADER)
    validator = _Validator(schema)
    config = copy.deepcopy(dict(config))
    errors = list(validator.iter_errors(config))
    if errors:
        for error in errors:
            _convert(config, error)
        errors = list(validator.iter_errors(config))
    problems = [problem for error in errors for problem in _explained(error, schema)] or list(_conflicts(config))
    if problems:
        lines = [f"  {problem}" for problem in sorted(set(problems))[:_MOST_PROBLEMS]]
        raise ValueError("\n".join(["The config is wrong:", *lines]))
    for part, values in ((schema, config), (schema["properties"]["downloads"], config["downloads"])):
        values |= {key: rule["default"] for key, rule in part["properties"].items() if key not in values}
    return config


def _convert(config: dict[str, Any], error: jsonschema.ValidationError) -> None:
    """Take a value as it was meant. YAML reads 1e-2 as text and 30.0 as a float, and --config reads false as text."""
    wanted = str(error.validator_value)
    text = str(error.instance).lower()
    value: object
    if ("boolean" in wanted or "True" in wanted) and text in ("true", "false"):
        value = text == "true"
    elif error.validator == "type" and ("number" in wanted or "integer" in wanted) and _NUMBER.fullmatch(text):
        value = int(float(text)) if float(text).is_integer() else float(text)
    else:
        return
    *parents, key = error.absolute_path
    reduce(lambda inner, step: inner[step], parents, config)[key] = value


def _explained(error: jsonschema.ValidationError, schema: Mapping[str, Any]) -> Iterator[str]:
    place = error.json_path.removeprefix("$").lstrip(".") or "top level"
    if error.validator in ("additionalProperties", "unevaluatedProperties"):
        known = _keys_of(error.schema, schema)
        for key in error.instance:
            if key not in known:
                close = difflib.get_close_matches(str(key), known, 1)
                hint = f"did you mean {close[0]!r}?" if close else f"the keys here are {', '.join(known)}"
                yield f"{place}: unknown key {key!r}; {hint}"
    elif len(error.message) < _LONGEST_MESSAGE:
        yield f"{place}: {error.message}"
    else:
        yield f"{place}: {error.message[: _LONGEST_MESSAGE // 2]} ... {error.message[-_LONGEST_MESSAGE // 2 :]}"


def _keys_of(part: Any, schema: Mapping[str, Any]) -> list[str]:
    """Those that are allowed in one part of the schema."""
    keys = list(part.get("properties", {}))
    if "$ref" in part:
        keys += _keys_of(schema["$defs"][part["$ref"].rpartition("/")[2]], schema)
    return keys


def _spell_out(panel: dict[str, Any]) -> str:
    """Put a panel's `denoiser` into its `method`, and its `wavelet` into its `signal`. Returns what is wrong."""
    if ("method" in panel) == ("denoiser" in panel):
        return "each panel needs either a method or a denoiser"
    if "denoiser" in panel:
        panel["method"] = WITH_DENOISER + panel.pop("denoiser")
    if wavelet := panel.pop("wavelet", None):
        if is_built_in("signal", panel.get("signal", "normal")) or FUNCTION_IN_FILE.fullmatch(panel["signal"]):
            return "wavelet needs a signal that is a file with a cube"
        panel["signal"] += f", wavelet band {wavelet['band']:.0f}, subband {wavelet['subband']:.0f}"
    return ""


def _conflicts(config: Mapping[str, Any]) -> Iterator[str]:
    """What a schema can't say."""
    scales = [*config["scales"], "record"]
    if config["scale"] not in scales:
        yield f"scale: {config['scale']!r} is not one of {', '.join(scales)}"
    for number, count in Counter(figure["number"] for figure in config["figures"]).items():
        if count > 1:
            yield f"figures: number {number} is used {count} times"
    for figure in config["figures"]:
        if problems := [problem for panel in figure["panels"] if (problem := _spell_out(panel))]:
            yield from (f"figure {figure['number']}: {problem}" for problem in problems)
            continue
        with_trials = [panel for panel in figure["panels"] if panel["method"] != THEORY_ALONE]
        if (figure.get("overlay") or figure.get("paired")) and len(with_trials) < len(figure["panels"]):
            yield f"figure {figure['number']}: an overlay or a paired figure takes no panel of theory"
        for role, name in [(role, panel[role]) for panel in with_trials for role in ROLES if role in panel]:
            try:
                version_of(role, name)
            except ValueError as error:
                yield f"figure {figure['number']}: {error}"
