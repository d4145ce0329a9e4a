"""Words about the data, told apart from anything that may hold a number."""

import re

_LONGEST = 1000  # characters
_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"

# The only digits that a title may have.
_DIGITS_OF_A_TITLE = re.compile(
    rf"""\b(column|col|field|sheet|table)\ ?[0-9]{{1,2}}\b                  # Column 1
      | \b(?![a-f]+_?[0-9])[^\W\d_]{{3,20}}_?[0-9]\b                        # prime1, prime_2
      | \b(of|in|from|since|({_MONTHS})[a-z]{{0,6}})\ (19|20)[0-9]{{2}}\b   # of 2026, May 2026
      | \b[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}}\b                                # 2026-01-31
      | \b[0-9]{{1,2}}[./][0-9]{{1,2}}[./][0-9]{{4}}\b                      # 31.1.2026
      | \b[0-9]{{1,5}}[-\ ]bits?\b                                          # 2048-bit
      | \b(RSA|DSA|DH)-?[0-9]{{3,5}}\b                                      # RSA-2048
    """,
    re.IGNORECASE | re.VERBOSE,
)
# What a program writes where it has no number to give.
_MISSING_VALUE = re.compile(
    r"n/?a|nan|inf(inity)?|none|null|nil|undefined|true|false|(err|error|traceback)\b.*",
    re.IGNORECASE,
)
# Letters that are more likely data than words.
_ENCODED = re.compile(
    r"""[A-Za-z+/]{32}                # base64
      | \b[a-f]{6} | \b[A-F]{4}       # a word that starts as hex does
      | \b[A-F]{2,}\b                 # a hex byte in capitals
      | ^[a-f]{2,}[hL]?\b(?!\ \w)     # hex at the start, with no word after it
    """,
    re.VERBOSE,
)
_WORD = re.compile(r"[^\W_]+")
_HEX_LETTERS = re.compile(r"[a-fA-F]+")


def is_title(line: str) -> bool:
    """Passing over `p = 91`, `mpz(91)` or `FFFF FFFF` would hide a composite, so they are none."""
    line = line.strip("\"' \t,;")
    if not line[:1].isalpha() or len(line) > _LONGEST or _MISSING_VALUE.fullmatch(line):
        return False
    words = _DIGITS_OF_A_TITLE.sub("title", line)
    if "=" in words or any(map(str.isdigit, words)) or _ENCODED.search(words):
        return False
    last_word = _WORD.findall(words)[-1]
    return not _HEX_LETTERS.fullmatch(last_word)  # as in "prime ff"


def is_label(line: str) -> bool:
    """Such as OpenSSL's `prime1:`, on a line of its own."""
    if not line.endswith(":"):
        return False
    name = line.removesuffix(":")
    is_one_letter = len(name) == 1 and name.isalpha()
    return is_one_letter or is_title(name)
