"""Text as people save it: its encoding, and the names in it."""

import codecs
import re
import unicodedata
from pathlib import Path

from valuelab.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class Caveat(str):
    """A note on a file that bears on the figures, and so heads them."""


def check_file(path: Path, most_bytes: int) -> bytes:
    """The first bytes of a readable file of at most that size."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot read {path}: it is a folder, a pipe or a device")
        if (size := path.stat().st_size) > most_bytes:
            raise InputError(f"{path} has {size:,} bytes, and the limit is {most_bytes:,}")
        with path.open("rb") as file:
            head = file.read(4096)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from error
    if not head:
        raise InputError(f"{path} is empty")
    return head


def encoding_of(path: Path) -> str:
    """By the byte-order mark; else UTF-16 or UTF-8 if it is that; else a Windows code page."""
    with path.open("rb") as file:
        head = file.read(4096)
        for mark, name in _MARKS.items():
            if head.startswith(mark):
                return name
        if head.count(0) > len(head) // 8:
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        decoder, part = codecs.getincrementaldecoder("utf-8")(), head
        try:
            while part:
                decoder.decode(part)
                part = file.read(2**20)
            decoder.decode(b"", final=True)
        except UnicodeDecodeError:
            return _code_page(part + file.read(2**16))
    return "utf-8-sig"


def _code_page(sample: bytes) -> str:
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", sample[: 2**17])
    text = b" ".join(list(dict.fromkeys(words))[:500])
    # Western languages have few accents in a row; a guess from little text would often miss them
    if re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", text):
        import charset_normalizer

        pages = [f"cp{k}" for k in (*range(1250, 1259), 874, 932, 949, 950)] + ["gb18030"]
        if best := charset_normalizer.from_bytes(text, cp_isolation=pages).best():
            return best.encoding
    return "cp1252"


def plain_name(name: object) -> str:
    """A name without its letter case, padding and kind of separator.

    >>> plain_name(" Cash  Flow "), plain_name("X1.2")
    ('cash_flow', 'x1_2')
    """
    plain = unicodedata.normalize("NFKC", str(name)).casefold()
    plain = re.sub(r"[\ufeff\u200b-\u200f\u2060]", "", plain).strip().strip("\"'")
    plain = re.sub(r"^# *(?=[^\W\d])", "", plain)  # a header that is written as a comment
    return re.sub(r"[\s_.\-]+", "_", plain).strip("_")


def natural_order(name: str) -> list[tuple[int, str]]:
    """A sort key that puts x2 before x10."""
    return [(int(a or -1), b) for a, b in re.findall(r"(\d{1,18})|(\D+)", name)]
