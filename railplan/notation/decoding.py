"""Detects a text's encoding, and converts it to UTF-8."""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from railplan.errors import BadInput

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE_BYTES = 1 << 18
# A legacy code page decodes almost any bytes, so it is accepted only if the words look right for its script.
_LIKELY_WORDS = {
    "cp949": re.compile(r"[A-Za-z가-힣]+"),
    "cp1256": re.compile(r"[\u0621-\u06d3]+"),
    "cp1252": re.compile(r"(?!.*[^A-Za-z]{3})[A-Za-zÀ-ÿŒœŠšŽžºª]+"),
}
_LIKELY_SHARE = 0.9


class Decoder:
    """Finds the encoding from a byte-order mark, or else from the first bytes that are not ASCII."""

    def __init__(self, encoding: str | None = None) -> None:
        self.encoding = encoding
        self.inferred_from = ""
        """A decoded word for the user to check, if a legacy code page had to be inferred."""

    def utf8(self, chunks: Callable[[], Iterable[bytes]]) -> Iterator[bytes]:
        """The lines of an ASCII start are counted only for an error's message, by reading them again."""
        decoder, ascii_chunks, lines = None, 0, 1
        for index, chunk in enumerate(chunks()):
            if index == 0:
                self.encoding = _encoding_from_bom(chunk) or self.encoding or _unmarked_utf16(chunk)
            if decoder is None and self.encoding in (None, "utf-8") and chunk.isascii():
                ascii_chunks += 1
                yield chunk
                continue
            self.encoding = self.encoding or self._infer(chunk)
            decoder = decoder or codecs.getincrementaldecoder(self.encoding)()
            try:
                text = decoder.decode(chunk)
            except UnicodeError as error:
                lines += sum(earlier.count(b"\n") for earlier in islice(chunks(), ascii_chunks))
                lines += chunk.count(b"\n", 0, getattr(error, "start", 0))
                raise BadInput(f"line {lines} is not {self.encoding} text; set `encoding` in its [[source]]") from None
            lines += text.count("\n")
            yield text.replace("\ufeff", "").encode()
        if decoder and decoder.getstate()[0]:
            raise BadInput(f"it ends in the middle of a {self.encoding} character, so it was cut short")

    def _infer(self, chunk: bytes) -> str:
        if _decoded(chunk, "utf-8") is not None:
            return "utf-8"
        first = re.search(rb"[\x80-\xff]", chunk)
        start = chunk.rfind(b"\n", 0, first.start() if first else 0) + 1
        sample = chunk[start : start + _SAMPLE_BYTES]
        if _is_damaged_utf8(sample):
            return "utf-8"
        for encoding, likely in _LIKELY_WORDS.items():
            text = _decoded(sample, encoding)
            words = {word for word in re.findall(r"[^\W\d_]+", text or "") if len(word) > 1 and not word.isascii()}
            good = sorted(word for word in words if likely.fullmatch(word) and _is_common(word, encoding))
            if text is not None and len(good) >= _LIKELY_SHARE * len(words) and (good or encoding == "cp1252"):
                self.inferred_from = max(good, key=len, default="")
                return encoding
        raise BadInput(
            "it is not UTF-8, UTF-16, cp1256, cp1252 or CP949; save it as UTF-8, or set `encoding` in its [[source]]"
        )


def decode(content: bytes) -> str:
    """The text of a small file."""
    return b"".join(Decoder().utf8(lambda: [content])).decode()


def _encoding_from_bom(start: bytes) -> str | None:
    return next((encoding for mark, encoding in _BYTE_ORDER_MARKS if start.startswith(mark)), None)


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0:2000:2].count(0), start[1:2000:2].count(0)
    if max(even, odd) <= min(len(start), 2000) // 20:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _decoded(sample: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(sample)
    except UnicodeDecodeError:
        return None


def _is_damaged_utf8(sample: bytes) -> bool:
    text = sample.decode(errors="replace")
    broken = text.count("\ufffd")
    return len(re.findall(r"[^\x00-\x7f]", text)) - broken >= 2 * broken


def _is_common(word: str, encoding: str) -> bool:
    """Exclude CP949's rare syllables, whose bytes are those of an accented Latin letter and the letter after it."""
    return encoding != "cp949" or len(word.encode("euc-kr", "ignore")) == len(word.encode("cp949"))
