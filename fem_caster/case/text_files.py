"""Users' text files, in whatever encoding they were saved."""

import codecs
import re
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The code pages of East Asia, by their bytes for ° and ℃. Those of Europe agree with cp1252 on °.
_DEGREE_SIGNS = {
    "gbk": (b"\xa1\xe3C", b"\xa1\xe6"),
    "cp949": (b"\xa1\xc6C", b"\xa1\xc9"),
    "cp932": (b"\x81\x8bC", b"\x81\x8e"),
}


def read_text(path: Path) -> str:
    """The file's text, with plain blanks and line ends. Raises ValueError if it is unreadable."""
    try:
        data = path.read_bytes()
    except OSError as error:
        raise ValueError(f"cannot be read: {error.strerror}. Check the path") from None
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode(_encoding_by_units(data), errors="replace")
    return re.sub(r"\r\n?", "\n", text.lstrip("\ufeff")).replace("\N{NO-BREAK SPACE}", " ")


def _encoding_by_units(data: bytes) -> str:
    """For a file that is not clean Unicode: whichever encoding gets the signs in units right."""
    if any(sign.encode() in data for sign in ("°", "℃", "²", "³")):
        return "utf-8"
    for encoding, signs in _DEGREE_SIGNS.items():
        if any(sign in data for sign in signs):
            return encoding
    return "cp1252"


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[1::2].count(0) > len(data) / 4:
        return "utf-16-le"
    if data[0::2].count(0) > len(data) / 4:
        return "utf-16-be"
    return "utf-8"
