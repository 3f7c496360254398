"""Checking the config at load, with messages that name the key."""

import difflib
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from ..experiments.supplied import ROLES, version_of

FILES = ("config/config.yaml", "config/figures.yaml", "config/scales.yaml")
_SCHEMA = "workflow/schemas/config.schema.yaml"


def with_defaults(config: Mapping[str, Any], root: Path) -> dict[str, Any]:
    """Our files, updated by those keys of an importing workflow's config that are ours."""
    defaults: dict[str, Any] = {}
    for name in FILES:
        defaults |= yaml.safe_load((root / name).read_text(encoding="utf-8"))
    return _merged(defaults, {key: value for key, value in config.items() if key in defaults})


def _merged(defaults: Any, given: Any) -> Any:
    if not (isinstance(defaults, Mapping) and isinstance(given, Mapping)):
        return given
    return {**defaults, **{key: _merged(defaults.get(key), value) for key, value in given.items()}}


def checked(config: Mapping[str, Any], root: Path) -> Mapping[str, Any]:
    text = (root / _SCHEMA).read_text(encoding="utf-8")
    validator = jsonschema.Draft202012Validator(yaml.safe_load(text))
    known_keys = re.findall(r"(\w+):", text)
    problems = [_explained(error, known_keys) for error in validator.iter_errors(config)] or list(_conflicts(config))
    if problems:
        raise ValueError("The config is wrong:\n" + "\n".join(f"  {problem}" for problem in sorted(set(problems))[:10]))
    return config


def _explained(error: jsonschema.ValidationError, known_keys: list[str]) -> str:
    message = error.message if len(error.message) < 250 else f"{error.message[:120]} ... {error.message[-120:]}"
    if unknown := re.search(r"properties are not allowed \('([^']*)'", message):
        close = difflib.get_close_matches(unknown[1], [key for key in known_keys if key != unknown[1]], 1)
        message = f"unknown key {unknown[1]!r}" + (f"; did you mean {close[0]!r}?" if close else "")
    return f"{error.json_path.removeprefix('$').lstrip('.') or 'top level'}: {message}"


def _conflicts(config: Mapping[str, Any]) -> Iterator[str]:
    """What a schema can't say."""
    if config["scale"] not in (scales := [*config["scales"], "record"]):
        yield f"scale: {config['scale']!r} is not one of {', '.join(scales)}"
    numbers = Counter(figure["number"] for figure in config["figures"])
    yield from (f"figures: number {number} is used {count} times" for number, count in numbers.items() if count > 1)
    for figure in config["figures"]:
        for panel in figure["panels"]:
            for role in (role for role in ROLES if role in panel and panel["method"] != "theory"):
                try:
                    version_of(role, panel[role])
                except ValueError as error:
                    yield f"figure {figure['number']}: {error}"
        if figure.get("overlay") and any(panel["method"] == "theory" for panel in figure["panels"]):
            yield f"figure {figure['number']}: an overlay takes no panel of theory"
