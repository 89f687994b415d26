"""Text and numbers as other programs write them."""

import codecs
import json
import re

from manypeaks_proto.values import Scalar

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Fortran writes D for a double's exponent, and no letter at all before an exponent of three digits.
_FORTRAN = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))(?:[dD]([-+]?\d+)|(?<=\d{2})([-+]\d{3}))")


def encoding_of(content: bytes) -> str:
    """The Unicode encoding that `content` declares or plainly has; UTF-8 otherwise."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    if head.count(0) * 3 > len(head) > 1:  # UTF-16 without a mark
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8"


def exact_encoding_of(content: bytes) -> str:
    """The same, but with the byte order named. It decodes a mark as U+FEFF, so text encodes back whole."""
    encoding = encoding_of(content).removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if content.startswith(codecs.BOM_UTF16_LE) else "-be")
    return encoding


def parse_number(text: str) -> float:
    """Raises ValueError unless `text` is one number, in the notation of C, Python or Fortran."""
    text = text.strip().replace("−", "-")
    fortran = _FORTRAN.fullmatch(text)
    if fortran and (fortran[2] or "." in fortran[1]):
        return float(f"{fortran[1]}e{fortran[2] or fortran[3]}")
    if "_" in text:
        raise ValueError(text)
    return float("nan" if re.fullmatch(r"NA|-?nan\(\w+\)", text) else text)


def setting_text(setting: Scalar) -> str:
    """A parameter's value for a command line or an input file, with every digit."""
    return setting if isinstance(setting, str) else json.dumps(setting)
