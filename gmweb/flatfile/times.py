"""Origin times as ISO 8601 text."""

import numpy as np
import pandas as pd

from gmweb.notes import Note, On

_DATES = (
    *(mark.join(order) for mark in "/.-" for order in (("%Y", "%m", "%d"), ("%d", "%m", "%Y"), ("%m", "%d", "%Y"))),
    *("%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y", "%b %d %Y", "%d. %m. %Y", "%Y年%m月%d日"),
)
_TIMES = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p")
_ISO = "%Y-%m-%dT%H:%M:%S"
# A spreadsheet's count of days since 1899-12-30, between 1927 and 2064.
_SERIAL = r"[1-5]\d{4}([.,]\d+)?"


def from_text(text: pd.Series) -> tuple[pd.Series, list[Note]]:
    """Converted only if the whole column has exactly one reading; 01/02/2024 alone has two."""
    which, distinct = text.factorize()
    typed = pd.Series(distinct, dtype="str")
    if typed.empty:
        return text, []
    notes = []
    if typed.str.fullmatch(_SERIAL).all():
        days = pd.to_timedelta(typed.str.replace(",", ".").astype(float), unit="D")
        readings = [(pd.Timestamp("1899-12-30") + days).dt.round("s")]
        notes = [On.VALUES.note(f"Origin times such as {typed[0]} were read as a spreadsheet's days since 1900.")]
    elif (iso := _parse(typed, "ISO8601")).notna().all():
        readings = [iso]
    else:
        readings = [own for own in (_under(typed, date, iso) for date in _DATES) if own is not None]
    if not readings or any(not own.equals(readings[0]) for own in readings):
        return text, [
            On.VALUES.note(
                f"Origin times such as '{typed[iso.isna().argmax()]}' are not clearly dates, and are kept as typed."
            )
        ]
    written = pd.array(np.datetime_as_string(readings[0].to_numpy("datetime64[s]")), "str")
    return pd.Series(written.take(which, allow_fill=True), text.index), notes


def with_clock(date: pd.Series, clock: pd.Series) -> pd.Series:
    """From a column of dates and one of times of day. A 'time' that holds the date too needs no other."""
    if clock.isna().all():
        return date
    is_of_day = clock.str.fullmatch(r"(?i)\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?") & ~date.str.contains(":")
    is_dated = clock.str.contains(r"\d[-/.]\d+[-/.]\d")
    return date.mask(is_of_day, date + " " + clock).fillna(clock.where(is_dated))


def _parse(typed: pd.Series, spelling: str) -> pd.Series:
    return pd.to_datetime(typed, format=spelling, utc=True, errors="coerce").astype("datetime64[us, UTC]")


def _under(typed: pd.Series, date: str, iso: pd.Series) -> pd.Series | None:
    """With this spelling of the date for whatever is not ISO, and any of the time. None if one does not fit."""
    for sample in (typed[iso.isna()].iloc[:1], typed):
        found = iso[sample.index]
        for time in _TIMES:
            found = found.fillna(_parse(sample[found.isna()], date + time))
        if found.isna().any():
            return None
    return found


def from_parts(raw: pd.DataFrame) -> pd.Series:
    """From columns for the year, month and so on, or NGA-West2's MODY and HRMN. Without the hour, the date alone."""
    month_day, hour_minute = (
        raw.month_day.fillna(raw.month * 100 + raw.day),
        raw.hour_minute.fillna(raw.hour * 100 + raw.minute),
    )
    seconds = hour_minute // 100 * 3600 + hour_minute % 100 * 60 + raw.second.fillna(0).clip(0, 60)
    # As one complex number each, so that an earthquake's records are converted once.
    pairs = (raw.year * 10_000 + month_day).fillna(0) + 1j * seconds.where(hour_minute.between(0, 2400), -1)
    which, distinct = pd.factorize(pairs.to_numpy())
    date = pd.to_datetime(pd.Series(distinct.real).map("{:.0f}".format), format="%Y%m%d", errors="coerce")
    moments = (date + pd.to_timedelta(distinct.imag, unit="s")).dt.strftime(_ISO)
    return moments.where(distinct.imag >= 0, date.dt.strftime("%Y-%m-%d")).iloc[which].set_axis(raw.index)


def as_moments(event_time: pd.Series) -> pd.Series:
    """Timestamps, for the origin times that were understood and have a time of day."""
    return pd.to_datetime(event_time, format=_ISO, errors="coerce")
