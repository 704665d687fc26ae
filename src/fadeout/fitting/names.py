"""When two headings, or two labels, are the same."""

import json
import re
import unicodedata
from functools import lru_cache

_DASHES = str.maketrans(dict.fromkeys("−–—‐‑", "-"))
_YAML_WORDS = ("null", "true", "false")
_IDLE_PUNCTUATION = re.compile(
    r"""(?<=\w)-(?=\w) | \s-\s | (?<!\d)[.,] | [.,](?!\d)
    | [\s_'’‘"“”`()\[\]{}/\\:;!?*†‡·、。]""",
    re.X,
)
_TOTAL = re.compile(
    r"""((grand|sub|overall|national|year|annual)\ ?)?(totals?|totale|totaal|totalt)\b.*
    | .*\ total | all(\ .*)? | both(\ sexes)? | sum | summe | summa | suma | soma | overall | world
    | national | nationwide | statewide | countrywide | combined
    | (ins)?gesamt\w* | alle | tous | todos | ensemble | razem | ogółem | celkem | toplam | yhteensä
    | итого | всего | усього | 合计 | 总计 | 合計 | 総数 | 總計 | 計 | 全国 | 합계 | 총계 | 계""",
    re.X,
)


@lru_cache(maxsize=4096)
def heading_key(name: str) -> str:
    """In Bed, in-bed and in_bed are one name, which a formula can hold."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", name).casefold()).strip("_")


@lru_cache(maxsize=65536)
def label_key(text: str) -> str:
    """Without case and idle punctuation. Signs stay: A+ is not A-, <5 not >5, and 1.5 not 15."""
    plain = unicodedata.normalize("NFKC", text).casefold().translate(_DASHES)
    plain = re.sub(r"(?<=\d) ?- ?(?=\d)", " ", plain)
    plain = _IDLE_PUNCTUATION.sub(" ", plain)
    return " ".join(re.sub(r" *([-+<>=≤≥%&]) *", r"\1", plain).split())


def is_total(label: str) -> bool:
    return bool(_TOTAL.fullmatch(label_key(label[:100])))


def is_place(heading: str) -> bool:
    return bool(re.search("provinc|state|region|county|admin", heading_key(heading)))


def mentions(text: str, name: str) -> bool:
    """Whether `name` stands in `text` as whole words. A digit ends a word, as in chile2020."""
    words = re.escape(heading_key(name))
    return bool(words and re.search(rf"(?<![^\W\d_]){words}(?![^\W\d_])", heading_key(text)))


def listing(values: list[str], most: int = 8) -> str:
    """The distinct values, for a message."""
    shown = [f"'{value[:40]}'" for value in dict.fromkeys(values)]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def spelt(text: str) -> str:
    """As YAML takes it inside brackets."""
    is_plain = re.fullmatch(r"[^\W\d]\w*( \w+)*", text) and text.lower() not in _YAML_WORDS
    return text if is_plain else json.dumps(text, ensure_ascii=False)


def choice(key: str, heading: str, labels: list[str]) -> str:
    """`where` or `leave_out` for these labels, in quotes, ready to be typed."""
    own = list(map(spelt, dict.fromkeys(labels)))
    values = own[0] if len(own) == 1 else f"[{', '.join(own)}]"
    return f"'{key}: {{{spelt(heading)}: {values}}}'"
