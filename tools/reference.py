"""The manual's reference pages, made from the docstrings, the command line's parser and the config's schema."""

import argparse
import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import MISSING, fields
from typing import Any

import griffe
import yaml

import steinsense
from steinsense.cli.arguments import make_parser
from steinsense.data.root import ROOT
from steinsense.data.signals import SYNTHETIC_SIGNALS
from steinsense.experiments.matrices import MATRICES
from steinsense.experiments.methods import METHODS
from steinsense.paper.plan.effort import Effort
from steinsense.studies.comparison import Comparison
from steinsense.studies.diagram import Diagram

_LONGEST_SIGNATURE = 100  # characters on one line


def pages() -> dict[str, str]:
    """From each page's path under docs/ to its text."""
    makers = {"api": _api_page, "commands": _commands_page, "config": _config_page}
    notice = "<!-- `python -m tools.manual reference` writes this page. Edit its source instead. -->"
    return {f"reference/{name}.md": "\n\n".join([*make(), notice]) + "\n" for name, make in makers.items()}


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    names = list(header)
    lines = [names, ["---"] * len(names), *rows]
    return "\n".join(
        "| " + " | ".join(" ".join(cell.split()).replace("|", "&#124;") for cell in line) + " |" for line in lines
    )


def _api_page() -> Iterator[str]:
    yield "# The Python library"
    yield "These are the public names. Every other is private, and may change in any release."
    for name in ("recover", "Result", "RecoveryWarning", "RowSparseRegressor", "phase_diagram"):
        yield from _described(name, getattr(steinsense, name))
    yield from _described("Diagram", Diagram)
    yield from _described("compare", steinsense.compare)
    yield from _described("Comparison", Comparison)
    yield from _described("load_trials", steinsense.load_trials)
    yield from _described("fit_trials", steinsense.fit_trials)
    yield from _described("command", steinsense.command)
    for module in (steinsense.amp, steinsense.theory, steinsense.operators, steinsense.data):
        short_name = module.__name__.removeprefix("steinsense.")
        yield f"## {short_name}"
        yield inspect.getdoc(module) or ""
        for name in module.__all__:
            yield from _described(f"{short_name}.{name}", getattr(module, name), level=3)


def _described(name: str, thing: Any, level: int = 2) -> Iterator[str]:
    """A function, or a class with its methods."""
    docstring = inspect.getdoc(thing) or ""
    yield f"{'#' * level} {name}"
    if inspect.isfunction(thing) or "Parameters\n" in docstring:
        yield f"```py\n{_signature(name, thing)}\n```"
    for section in griffe.Docstring(docstring).parse("numpy", warnings=False):
        yield _section(section)
    if inspect.isclass(thing):
        for method_name, method in vars(thing).items():
            if inspect.isfunction(method) and method.__doc__ and not method_name.startswith("_"):
                yield from _described(f"{name}.{method_name}", method, level + 1)


def _signature(name: str, function: Any) -> str:
    """Without the annotations, since the table below it gives the types in words."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    plain = inspect.Signature([each.replace(annotation=inspect.Parameter.empty) for each in parameters])
    if len(name + str(plain)) <= _LONGEST_SIGNATURE:
        return name + str(plain)
    return name + "(\n" + "".join(f"    {each},\n" for each in str(plain)[1:-1].split(", ")) + ")"


def _section(section: Any) -> str:
    kind = section.kind.value
    if kind == "text":
        return section.value
    if kind == "admonition":
        return section.value.description.replace("::\n", ":\n")
    if kind == "examples":
        return "\n\n".join(text if part.value == "text" else f"```pycon\n{text}\n```" for part, text in section.value)
    if kind in ("parameters", "attributes"):
        names: dict[tuple[str, str], list[str]] = {}  # those that share a description share a row
        for each in section.value:
            names.setdefault((str(each.annotation or ""), each.description), []).append(f"`{each.name}`")
        rows = [[", ".join(these), *words] for words, these in names.items()]
        return _table([kind.removesuffix("s").capitalize(), "Type", "Meaning"], rows)
    things = [f"{each.annotation or each.name}. {' '.join(each.description.split())}" for each in section.value]
    return f"**{kind.capitalize()}:** {' '.join(things).strip()}"


def _commands_page() -> Iterator[str]:
    parser = make_parser()
    yield "# The command line"
    yield "`steinsense COMMAND --help` prints the same. [Recover from files](../how-to/files.md) shows how to begin."
    (commands,) = (action for action in parser._actions if isinstance(action, argparse._SubParsersAction))
    for name, command in commands.choices.items():
        yield f"## steinsense {name}"
        yield _as_a_sentence(command.description)
        examples, _, exit_codes = command.epilog.removeprefix("examples:\n").partition("\n\n")
        yield f"```sh\n{inspect.cleandoc(chr(10) + examples)}\n```"
        for group in command._action_groups:
            rows = [[_usage(each), _as_a_sentence(each.help)] for each in group._group_actions if each.dest != "help"]
            if rows:
                yield _table([_as_a_sentence(group.title).rstrip("."), "Meaning"], rows)
        if exit_codes:
            yield _as_a_sentence(exit_codes)


def _usage(action: argparse.Action) -> str:
    choices = "{" + ",".join(action.choices) + "}" if action.choices else None
    value = str(action.metavar or choices or action.dest.upper()).replace("|", " or ")
    if not action.option_strings:
        return f"`{value}`"
    suffix = "" if action.nargs == 0 else f" {value}"
    return ", ".join(f"`{flag}{suffix}`" for flag in action.option_strings)


def _as_a_sentence(words: str | None) -> str:
    if not words:
        raise ValueError("an option or a command has no help text")
    return words[0].upper() + words[1:].rstrip(".") + "."


def _config_page() -> Iterator[str]:
    schema = yaml.safe_load((ROOT / "workflow/schemas/config.schema.yaml").read_text(encoding="utf-8"))
    shipped = yaml.safe_load((ROOT / "config/config.yaml").read_text(encoding="utf-8"))
    top = schema["properties"]
    scale = top["scales"]["additionalProperties"]
    effort = {each.name: each.default for each in fields(Effort) if each.default is not MISSING}
    yield "# The config"
    yield (
        "The three files in `config/` are merged and checked when the workflow starts. A misspelt key or a wrong value "
        "stops the run with its name. `--config key=value` changes a top-level key for one run."
    )
    yield "**A config that names a function runs it**, with your rights. Read such a config as you would a script."
    for title, part, defaults in (
        ("Top-level keys", schema, shipped),
        ("Downloads", top["downloads"], shipped["downloads"]),
        ("A GEO series", top["rnaseq"]["additionalProperties"], {}),
        ("A figure", top["figures"]["items"], {}),
        ("A panel", schema["$defs"]["panel"], {}),
        ("The effort of a scale", schema["$defs"]["effort"], effort),
        ("Further keys of a scale", scale, {}),
        ("Our own figures", scale["properties"]["extras"], {}),
    ):
        yield f"## {title}"
        yield _keys(part["properties"], defaults)
    yield "## Built-in names"
    signals = {name: signal.label for name, signal in SYNTHETIC_SIGNALS.items()} | {
        "indian_pines_band1_subband0": "wavelet details of Indian Pines, with bands 1 to 3 and subbands 0 to 2",
        "rnaseq_GSE60450": "log2(1 + count) of a GEO series, by its accession",
        "rnaseq_GTEx": "log2(1 + count) of the GTEx table that ships with the package",
    }
    yield _table(["Method", "What it is"], ([f"`{name}`", method.label] for name, method in METHODS.items()))
    yield _table(["Signal", "Its non-zero rows"], ([f"`{name}`", label] for name, label in signals.items()))
    yield _table(["Matrix", "What it is"], ([f"`{name}`", kind.label] for name, kind in MATRICES.items()))


def _keys(properties: Mapping[str, Any], defaults: Mapping[str, Any]) -> str:
    rows = []
    for key, rule in properties.items():
        choices = [_as_yaml(each) for each in rule.get("enum", [])]
        meaning = rule["description"] + (f" It is one of {', '.join(choices)}." if choices else "")
        default = [_as_yaml(defaults.get(key))] if defaults else []
        rows.append([f"`{key}`", *default, meaning])
    return _table(["Key", *(["Default"] if defaults else []), "Meaning"], rows)


def _as_yaml(value: Any) -> str:
    """Nothing for a value that is absent, or too long for a cell."""
    if value is None or isinstance(value, (list, dict)) or re.match(r"inf$|https?:", str(value)):
        return ""
    return f"`{str(value).lower() if isinstance(value, bool) else value}`"
