"""Which format a file is in. The content tells, since a file's name often lies."""

import io
import re
import zipfile
from typing import IO, Literal

from manypeaks_proto.errors import InvalidArgumentError

Format = Literal["xlsx", "ods", "fods", "text"]

_HEAD = 4096  # bytes that are enough to tell what a file or a part is
_SAVE_AS = "save it as .xlsx, .ods or .csv"
_HAS_PASSWORD = "it is encrypted; save a copy without the password"
_OPEN_DOCUMENT = b"application/vnd.oasis.opendocument."
_XML = rb"(?s)(?:\xef\xbb\xbf)?\s*<\?xml.*"
_FLAT_ODS = re.compile(_XML + rb"<office:document\s")
#: By how the file begins.
_UNREAD = {
    rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00": "an old .xls workbook, or the like",
    _XML + rb"urn:schemas-microsoft-com:office:spreadsheet": "an Excel 2003 XML workbook",
    rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html|table)\b": "a web page",
    rb"ID;P[^\r\n]*[\r\n]+[A-Z];": "a SYLK sheet",
    rb"%PDF-": "a PDF document",
    rb"PAR1\x15": "a Parquet file",
    rb"\x1f\x8b\x08": "a Gnumeric workbook, or another file packed with gzip",
}
#: By a part that a zip archive has.
_UNREAD_PARTS = {
    r"xl/workbook\.bin": "an Excel binary workbook (.xlsb)",
    r"(.*/)?Index(/Document\.iwa|\.zip)|index\.xml": "an Apple Numbers document",
    r"word/document\.xml": "a Word document",
}


def format_of(content: bytes) -> Format:
    """Refuses, by name, a format that we know and do not read."""
    if content.startswith(b"PK\x03\x04"):
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                return _packed_format(archive)
        except InvalidArgumentError:
            raise
        except Exception as error:  # zipfile meets a damaged file with any exception at all
            raise damaged(error) from None
    head = content[:_HEAD]
    if head.startswith(b"\xd0\xcf\x11\xe0") and "EncryptedPackage".encode("utf-16-le") in content:
        raise InvalidArgumentError(_HAS_PASSWORD)
    for start, name in _UNREAD.items():
        if re.match(start, head):
            raise _unread(name)
    return "fods" if _FLAT_ODS.match(head) else "text"


def _packed_format(archive: zipfile.ZipFile) -> Format:
    names = archive.namelist()
    if "encrypted-package" in names or any(part.flag_bits & 1 for part in archive.infolist()):
        raise InvalidArgumentError(_HAS_PASSWORD)
    for part, name in _UNREAD_PARTS.items():
        if any(map(re.compile(part).fullmatch, names)):
            raise _unread(name)
    if "[Content_Types].xml" in names:
        if b"purl.oclc.org/ooxml" in _head(archive, "xl/workbook.xml"):
            raise InvalidArgumentError("it is a Strict Open XML workbook; save it as an ordinary .xlsx")
        return "xlsx"
    if "content.xml" not in names:
        raise InvalidArgumentError("it is a zip archive, not a workbook; unpack it, and import what it holds")
    if b"encryption-data" in _head(archive, "META-INF/manifest.xml"):
        raise InvalidArgumentError(_HAS_PASSWORD)
    kind = _head(archive, "mimetype")
    if kind.startswith(_OPEN_DOCUMENT) and not kind.startswith(_OPEN_DOCUMENT + b"spreadsheet"):
        raise InvalidArgumentError("it is an OpenDocument file, but no spreadsheet; copy its table into one")
    return "ods"


def _head(archive: zipfile.ZipFile, name: str) -> bytes:
    if name not in archive.namelist():
        return b""
    with open_part(archive, archive.getinfo(name)) as stream:
        return stream.read(_HEAD)


def open_part(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> IO[bytes]:
    """Only deflate is unpacked a little at a time, and so held to the size that it declares."""
    if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("unknown compression")
    return archive.open(part)


def _unread(name: str) -> InvalidArgumentError:
    return InvalidArgumentError(f"it is {name}, which import does not read; {_SAVE_AS}")


def damaged(error: Exception) -> InvalidArgumentError:
    return InvalidArgumentError(f"it is damaged ({str(error)[:100]}); save it again as .xlsx, .ods or .csv")
