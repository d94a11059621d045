"""The config's JSON schema and its reference page, both generated from its classes.

`python -m gutcast.config.reference` rewrites them in a checkout; a test keeps them current.
"""

import inspect
import json
import typing
from collections.abc import Iterator
from pathlib import Path

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from gutcast.config.load import sections_in
from gutcast.config.root import Config
from gutcast.files.locations import WORKFLOW

INTRODUCTION = """# Config reference

Generated from the config's definition, as is `config/schema.json`. An unknown key is an error.
Relative paths start from the working directory. [The tutorial](tutorial.md) shows the keys in use.
"""


def _tables(section: type[BaseModel], path: str) -> Iterator[str]:
    rows, inner = [], []
    preset = section.model_fields.get("preset")
    for name, field in section.model_fields.items():
        key = f"{path}.{name}".lstrip(".")
        if sections := list(sections_in(field.annotation)):
            suffix = {dict: ".NAME", list: "[]"}.get(typing.get_origin(field.annotation), "")  # type: ignore[arg-type]
            inner += [table for nested in sections for table in _tables(nested, key + suffix)]
        elif field is not preset:
            default = "required"
            if not field.is_required():
                value = to_jsonable_python(field.get_default(call_default_factory=True))
                default = f"`{json.dumps(value, ensure_ascii=False)}`"
            meaning = " ".join((field.description or "").split())
            if typing.get_origin(field.annotation) is typing.Literal and "`" not in meaning:
                meaning += f" One of `{'`, `'.join(map(str, typing.get_args(field.annotation)))}`."
            rows.append(f"| `{name}` | {default} | {meaning} |")
    title = f"`{path}`" if path else "Top level"
    if preset:
        title += f" with `preset: {typing.get_args(preset.annotation)[0]}`"
    summary = inspect.cleandoc(section.__doc__ or "")
    yield "\n".join(
        [f"## {title}", "", summary, "", "| Key | Default | Meaning |", "|---|---|---|", *rows, ""]
    )
    yield from inner


def generated_files() -> dict[Path, str]:
    schema = Config.model_json_schema()
    schema["properties"]["model"].pop("discriminator")  # `preset` may be left out
    schema["properties"]["model"]["anyOf"] = schema["properties"]["model"].pop("oneOf")
    return {
        WORKFLOW / "config" / "schema.json": json.dumps(schema, indent=1, ensure_ascii=False)
        + "\n",
        WORKFLOW / "docs" / "config.md": "\n".join([INTRODUCTION, *_tables(Config, "")]),
    }


if __name__ == "__main__":
    for file, text in generated_files().items():
        file.write_text(text, encoding="utf-8")
