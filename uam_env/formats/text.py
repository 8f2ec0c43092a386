"""The one place where bytes become text."""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path

from uam_env.errors import InputError
from uam_env.formats.limits import MAX_FILE_BYTES
from uam_env.formats.notices import Notices

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DOS_END_OF_FILE = "\x1a"


@dataclass
class Reading:
    """What the files of one load share: the code page of those that are not Unicode, and the findings."""

    encoding: str | None = None
    notices: Notices = field(default_factory=Notices)
    guess: str = ""  # The code page last assumed, in words: it may explain an error.

    def text(self, path: Path) -> str:
        """The text of a file, with no byte-order mark and with `\\n` ending its lines."""
        return self.decoded(bytes_of(path), path)

    def decoded(self, data: bytes, path: Path) -> str:
        """As `text`, for bytes that came from `path`."""
        if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise InputError("this is a workbook or an archive, not text; save it as CSV, or unpack it")
        text = self._decode(path, data)
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(f"this is not a text file: line {line} holds a NUL character")
        text = text.lstrip("\ufeff").rstrip(_DOS_END_OF_FILE).replace("\r\n", "\n").replace("\r", "\n")
        if not text.strip():
            raise InputError("the file is empty")
        return text

    def _decode(self, path: Path, data: bytes) -> str:
        marked = _marked_encoding(data)
        try:
            return data.decode(marked or "utf-8")
        except UnicodeDecodeError as error:
            if marked:
                raise InputError(f"this is not a text file, or it is damaged {marked.upper()}") from None
            line = data.count(b"\n", 0, error.start) + 1
        try:
            text = data.decode(self.encoding) if self.encoding else _western(data)
        except LookupError:
            raise InputError(f"encoding: unknown code page {self.encoding!r}; examples are cp1250, shift_jis") from None
        except UnicodeError:
            raise InputError(
                f"line {line} is neither UTF-8 nor {self.encoding or 'cp1252'}; "
                "save the file as UTF-8, or name its code page with the setting encoding"
            ) from None
        if not self.encoding:
            self.guess = (
                f"line {line} is not UTF-8 and was read as Windows-1252; "
                "if names look wrong, name the file's code page with the setting encoding"
            )
            self.notices.add(path, self.guess)
        return text


def _western(data: bytes) -> str:
    """Windows-1252 for the bytes that are not UTF-8: a file that two programs have edited holds both."""
    escaped = data.decode("utf-8", "surrogateescape")
    return re.sub("[\udc80-\udcff]+", lambda run: run[0].encode("ascii", "surrogateescape").decode("cp1252"), escaped)


def bytes_of(path: Path) -> bytes:
    """The contents of a file within the size limit."""
    try:
        if path.is_dir():
            raise InputError("this is a folder, not a file")
        if path.stat().st_size <= MAX_FILE_BYTES:
            with path.open("rb") as file:
                data = file.read(MAX_FILE_BYTES + 1)  # A pipe states no size.
            if len(data) <= MAX_FILE_BYTES:
                return data
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError("this is not a possible file name") from None
    raise InputError(f"larger than the limit of {MAX_FILE_BYTES // 1_000_000} MB")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: most characters of these formats are ASCII, so every other byte is zero.
    head = data[:1000]
    for zeros, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return None
