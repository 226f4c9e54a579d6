"""Which code page a text is in, when it is not Unicode. A file cannot say, so this is a guess."""

import contextlib
import locale
import re
import sys

_WESTERN = "cp1252"
# Japanese, Chinese (two), Korean, Cyrillic, Greek, Hebrew, Arabic and Thai.
_OTHER_SCRIPTS = (
    "cp932",
    "gb18030",
    "cp950",
    "cp949",
    "cp1251",
    "cp1253",
    "cp1255",
    "cp1256",
    "cp874",
)
# Words that decide how a recording is read. Where one appears, the code page is the right one.
_TELLING_WORDS = re.compile(
    "\u03bc[Vs]|心[电電]|[导導][联聯程]|誘導|時[間刻]|时间|시간|심전도|ЭКГ|мкВ|мВ|Время|время|Гц|[微毫]伏"
)
_SAMPLED_BYTES = 4096
# Western letters outside ASCII stand alone or in pairs; those of other scripts make whole words.
_FOREIGN_WORD = re.compile(rb"[\x80-\xff]{3,}|(?:[\x81-\xfe][\x40-\xfe]){3,}")


def own_code_page() -> str:
    """This machine's code page on Windows, and the Western one elsewhere."""
    own = locale.getencoding() if sys.platform == "win32" else _WESTERN
    return _WESTERN if own in ("cp65001", "utf-8") else own


def is_guess(encoding: str) -> bool:
    """Whether this is a code page of another script, which short text can be wrongly taken for."""
    return encoding in _OTHER_SCRIPTS and encoding != own_code_page()


def guess_code_page(head: bytes) -> str:
    """Name the code page of the text that begins with these bytes."""
    # Only the words outside ASCII tell. The last may be cut within a character.
    cells = dict.fromkeys(re.findall(rb"[^\r\n\t,;]*[\x80-\xff][^\r\n\t,;]*[\r\n\t,;]", _odd(head)))
    sample = b"".join(list(cells)[:200])
    texts = {}
    for page in (own := own_code_page(), *_OTHER_SCRIPTS):
        with contextlib.suppress(UnicodeDecodeError):
            texts[page] = sample.decode(page)
    if own in texts and own != _WESTERN:
        return own
    counts = {page: len(_TELLING_WORDS.findall(text)) for page, text in texts.items()}
    if any(counts.values()):
        return max(counts, key=counts.__getitem__)
    others = [page for page in texts if page != own]
    if others and _FOREIGN_WORD.search(sample) and b"\xb5V" not in sample:
        from charset_normalizer import from_bytes

        pages = others if re.search(rb"[\x80-\xff]{4}", sample) else list(texts)
        best = from_bytes(
            sample[:_SAMPLED_BYTES].rpartition(b"\n")[0] or sample, cp_isolation=pages
        ).best()
        if best or own not in texts:
            return best.encoding if best else others[0]
    # Latin-1 has a letter for every byte, and agrees with Windows-1252 on those that matter.
    return own if own in texts else "latin-1"


def _odd(head: bytes) -> bytes:
    """The beginnings of the first lines that are not ASCII."""
    lines = [line[:500] for line in head.splitlines() if not line.isascii()]
    return b"\n".join(lines[:1000]) + b"\n"
