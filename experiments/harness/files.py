"""Reading and writing text files."""

import codecs
import hashlib
import json
import re
from pathlib import Path
from typing import Any

from experiments.harness.errors import ConfigError
from valuelab.files import replacing


def write_text(path: Path, text: str) -> None:
    """Write UTF-8."""
    with replacing(path) as file:
        file.write(text.encode())


def write_json(path: Path, data: Any) -> None:
    """Write indented JSON."""
    write_text(path, json.dumps(data, indent=1, ensure_ascii=False) + "\n")


def read_text(path: Path) -> str:
    """UTF-8, with or without a byte-order mark, or UTF-16 with one. A code page is not guessed."""
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"{path}, line {line}, is not UTF-8; save the file as UTF-8") from None


def read_json(path: Path) -> Any:
    """The content of a JSON file, or None if there is no such file."""
    try:
        return json.loads(path.read_bytes())
    except FileNotFoundError:
        return None
    except ValueError as error:
        raise ConfigError(f"{path} is not valid JSON: {error}") from error


def safe_name(text: str) -> str:
    """A file name for any text. Different texts get different names."""
    name = re.sub(r"[^\w.,=-]", "_", text).lstrip(".")[:100]
    return name if name == text else f"{name}-{hashlib.sha256(text.encode()).hexdigest()[:8]}"
