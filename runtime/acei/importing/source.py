"""A source file as text, in whatever encoding and within the size limits."""

import codecs
import json
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from acei.files.text import marked_encoding
from acei.importing.network import SourceError

MAX_WHOLE_BYTES = 100_000_000  # railML and JSON are held in memory
MAX_STREAMED_BYTES = 4_000_000_000  # of OpenStreetMap, only the railway is
_CHUNK = 1 << 18
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
_PACKED = {b"\x1f\x8b": "gzip", b"BZh": "bzip2", b"PK\x03\x04": "zip", b"\xfd7zXZ": "xz"}


class Source:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.limit(MAX_STREAMED_BYTES)
        with path.open("rb") as file:
            self._head = file.read(1024)
        for magic, packer in _PACKED.items():
            if self._head.startswith(magic):
                raise SourceError(f"the file is packed with {packer}", "unpack it first")
        self.is_pbf = self._head[6:15] == b"OSMHeader"
        self._encoding = "" if self.is_pbf else self._find_encoding()

    def limit(self, most_bytes: int) -> None:
        if self.path.stat().st_size > most_bytes:
            raise SourceError(f"the file is over the limit of {most_bytes // 10**6:,} MB")

    def chunks(self) -> Iterator[str]:
        with self.path.open(encoding=self._encoding, errors="replace") as file:
            while chunk := file.read(_CHUNK):
                yield chunk.replace("\ufeff", "").rstrip("\x1a")

    def first_character(self) -> str:
        return next((chunk.lstrip()[0] for chunk in self.chunks() if chunk.strip()), "")

    def json(self) -> Any:
        self.limit(MAX_WHOLE_BYTES)
        try:
            return json.loads("".join(self.chunks()))
        except json.JSONDecodeError as error:
            hint = "it may be cut short; export it again"
            raise SourceError(f"this is not valid JSON: {error.msg}", hint, error.lineno) from None
        except (RecursionError, ValueError):
            raise SourceError("the JSON nests too deeply, or holds an endless number") from None

    def _find_encoding(self) -> str:
        """The bytes count for more than the declaration, which editors leave as it was."""
        if marked := marked_encoding(self._head):
            return marked
        with suppress(UnicodeError), self.path.open(encoding="utf-8") as file:
            while file.read(_CHUNK):
                pass
            return "utf-8"
        if declared := _DECLARED.match(self._head):
            with suppress(LookupError, UnicodeError):
                name = codecs.lookup(declared[1].decode()).name
                if b"<a>".decode(name) == "<a>" and name not in ("utf-8", "ascii", "iso8859-1"):
                    return name
        return "cp1252"
