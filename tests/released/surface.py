"""What users build on, read from a checkout, in the form that `surface.json` records."""

import argparse
import json

from gutcast.cli import COMMANDS


def config_keys(schema, definitions=None, path=""):
    """Every key as a dotted path, and every value that it lists as `path=value`."""
    definitions = definitions or schema["$defs"]
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    keys = {f"{path}={json.dumps(value)}" for value in schema.get("enum", [])}
    inner = [*schema.get("anyOf", []), schema.get("items"), schema.get("additionalProperties")]
    for part in inner:
        if isinstance(part, dict):
            keys |= config_keys(part, definitions, path)
    for name, part in schema.get("properties", {}).items():
        key = f"{path}.{name}".lstrip(".")
        keys |= {key} | config_keys(part, definitions, key)
    return keys


def command_options():
    """Each command's options, and which of them it cannot do without."""
    found = {}
    for name, module in COMMANDS.items():
        parser = argparse.ArgumentParser(add_help=False)
        module.add_arguments(parser)
        found[name] = {
            word: bool(action.required)
            for action in parser._actions
            for word in action.option_strings or [action.dest]
        }
    return found


def output_columns(outdir):
    """The header of each table of a run, but for those that only feed a figure."""
    return {
        str(path.relative_to(outdir)): path.read_text().partition("\n")[0].split("\t")
        for path in sorted(outdir.rglob("*.tsv"))
        if not {"figures", "benchmarks", "downloads"} & set(path.relative_to(outdir).parts)
    }
