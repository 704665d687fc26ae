"""What a column's heading says about time."""

import re
import unicodedata
from functools import lru_cache

BARE_INDEX = "(index)"  # a Series' whole numbers, which count nothing until `date_unit` says what

# From the finest, since year_week holds weeks.
_WORDS = {
    "date": "date dates datum fecha data dato daterep дата 日期 日付 年月日 날짜 일자",
    "day": "day days dd doy tag jour dia día giorno dag день 日 일",
    "week": "week weeks wk ww epiweek yearweek yrwk weeknum weekno woche kw kalenderwoche "
    "meldewoche mw semaine semana settimana uke vecka tydzień неделя 週 周 주 주차",
    "month": "month months mon mm yearmonth monat mois mes mês mese maand месяц 月 年月 월",
    "quarter": "quarter qtr quartal trimestre квартал",
    "year": "year years yr yy yyyy epiyear jahr meldejahr année annee año ano anio anno jaar år "
    "rok год 年 년 연도",
    "time": "time t period",
}
_ROLES = {word: name for name, words in _WORDS.items() for word in words.split()}
_STARTS = {"start", "starting", "begin", "beginning", "commencing", "startdate", "weekstartdate"}
_ENDS = {"end", "ending", "ended", "enddate", "weekendingdate", "weekenddate"}
_QUALIFIERS = {
    *("iso", "mmwr", "cdc", "epi", "epidemiological", "epidemiologica", "epidemiológica"),
    *("calendar", "report", "reported", "reporting", "notification", "onset", "current"),
    *("number", "num", "no", "nr", "of", "the", "and", "de", *_STARTS, *_ENDS),
}


def words(heading: str) -> list[str]:
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])", " ", heading[:200])
    parted = re.sub(r"(?i)^(iso|mmwr)(?=week|year)", r"\1 ", parted)
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", parted).casefold())


@lru_cache(maxsize=4096)
def role(heading: str) -> str | None:
    """One of the keys of _WORDS. A heading such as cases_per_week has none."""
    own = [word for word in words(heading) if word not in _QUALIFIERS]
    roles = {_ROLES.get(word) for word in own}
    if None in roles:
        return "date" if {"date", "datum", "fecha"} & {own[0], own[-1]} and len(own) < 3 else None
    return next((name for name in _WORDS if name in roles), None)


def week_system(heading: str) -> str | None:
    own = set(words(heading))
    return "mmwr" if own & {"mmwr", "cdc"} else "iso" if own & {"iso", "kw", "meldewoche"} else None


def dated_by(heading: str) -> str | None:
    """Whether a column's dates start or end their intervals."""
    own = words(heading)
    if _STARTS & set(own) or own[-2:] == ["week", "of"]:
        return "start"
    return "end" if _ENDS & set(own) or own[:2] == ["w", "e"] else None
