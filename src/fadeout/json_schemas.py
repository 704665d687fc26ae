"""JSON schemas for the files that users write, so that editors can complete and check them."""

import json
from pathlib import Path

from fadeout.errors import InputError
from fadeout.files import write_text
from fadeout.fitting.schema import FitFile
from fadeout.model.schema import ModelFile
from fadeout.study.schema import StudyFile


def write_schemas(folder: Path) -> None:
    for name, kind in (("model", ModelFile), ("study", StudyFile), ("fit", FitFile)):
        schema = {
            "$schema": "https://json-schema.org/draft/2020-12/schema",
            **kind.model_json_schema(),
        }
        path, title = folder / f"{name}.schema.json", f'"title": "{schema["title"]}"'
        # They are kept under version control, where they have no receipts.
        if path.is_symlink() or (path.exists() and title.encode() not in path.read_bytes()):
            raise InputError(f"{path} is in the way, and fadeout did not write it. Move it.")
        write_text(path, json.dumps(schema, indent=2) + "\n")
