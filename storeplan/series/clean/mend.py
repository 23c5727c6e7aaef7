"""Mending a series: faults become gaps, gaps are filled, and every change is recorded."""

from dataclasses import replace

import numpy as np

from storeplan.errors import InputError
from storeplan.files.hints import counted, option
from storeplan.series.clean import faults
from storeplan.series.clean.imputation import SHORT_GAP_SECONDS, impute, is_weather
from storeplan.series.time.arguments import DAY, HOUR, step_text, time_text, wall_clock
from storeplan.series.track import SeriesNote, SeriesWarning, Track
from storeplan.study.schema.series import Series

CONTEXT_SECONDS = 90 * DAY  # readings this far outside the period still inform the cleaning
WEATHER_GAP_SHARE, WEATHER_GAP_HOURS = 0.02, 12
"""Without a daily pattern, a gap may last this share of the period, or so many hours if more."""


def mend(whole: Track, spec: Series, label: str, start: int, end: int) -> Track:
    """The track from `start` to `end`, without faults or gaps. The limits apply to that period."""
    track = whole.cut(start - CONTEXT_SECONDS, end + CONTEXT_SECONDS)
    inside = np.zeros(len(track.values), bool)
    inside[track.covering(start, end)] = True
    _check_gaps(track, inside, spec, label)
    if track.measured and spec.clean and track.unit.kind != "price":
        track = _without_faults(track, inside, spec)
    gaps = np.isnan(track.values)
    _check_share(track, gaps & inside, inside, spec, label)
    if (gaps & inside).any():
        values = impute(track.values, track.step, wall_clock(track.times, track.zone))
        reasons = np.where(gaps & (track.reasons == ""), "missing", track.reasons)
        firsts, lengths = faults.runs(gaps & inside)
        long = int(lengths[lengths * track.step > SHORT_GAP_SECONDS].sum())
        note = (
            f"Filled {counted(int(lengths.sum()), 'value')} in {counted(len(firsts), 'gap')}"
            + (f", {long:,} of them from what other days show" if long else "")
            + f". The longest gap lasts {step_text(int(lengths.max()) * track.step)}, from "
            f"{time_text(track.times[firsts[lengths.argmax()]])}."
        )
        track = replace(track, values=values, reasons=reasons).noting(note)
    track = track.cut(start, end)
    return track.noting(*_effects(track))


def _effects(track: Track) -> list[SeriesWarning]:
    """Warnings where the changes bear on what storage is sized for: the peaks and the energy."""
    changed = track.reasons != ""
    if not changed.any():
        return []
    before, after = track.before, track.values
    size, warnings = np.abs(after).max(), []
    mended = changed & ~np.isnan(before)
    cure = " To keep every reading, set `clean: false` (--no-clean)."
    for word, sign, least in (
        ("peak", 1, faults.NOTICEABLE_SHARE),
        ("lowest reading", -1, faults.NEAR_ZERO),
    ):
        at = np.where(mended, sign * before, -np.inf).argmax()
        now = (sign * after).max()
        if mended.any() and sign * before[at] > max(now, 0) + least * size:
            warnings.append(
                SeriesWarning(
                    f"cleaning moved the {word} from {before[at]:.4g}, at "
                    f"{time_text(track.times[at])}, to {sign * now + 0:.4g}.{cure}"
                )
            )
    moves = np.abs(after - np.nan_to_num(before))
    moved, total = moves[changed].sum(), np.abs(after).sum()
    if moved > faults.NOTICEABLE_SHARE * total > 0:
        what = "energy" if track.unit.target in ("power", "share") else "series' sum"
        warnings.append(
            SeriesWarning(
                f"what was filled or mended comes to {moved / total:.1%} of the "
                f"{what}." + cure * bool(2 * moves[mended].sum() > moved and not warnings)
            )
        )
    return warnings


def _without_faults(track: Track, inside: np.ndarray, spec: Series) -> Track:
    values, reasons, notes = track.values.copy(), track.reasons.copy(), list[SeriesNote]()

    def drop(mask: np.ndarray, reason: str, noun: str, key: str) -> None:
        values[mask], reasons[mask] = np.nan, reason
        if count := int((mask & inside).sum()):
            first = time_text(track.times[(mask & inside).argmax()])
            notes.append(f"Mended {counted(count, noun)}, first at {first}. To keep them: {key}.")

    def flag(mask: np.ndarray, noun: str) -> None:
        if count := int((mask & inside).sum()):
            at = np.where(mask & inside, np.abs(values), -1).argmax()
            notes.append(
                SeriesWarning(
                    f"kept {counted(count, noun)} that could be real, such as "
                    f"{values[at]:.4g} at {time_text(track.times[at])}. If they are faults, set "
                    f"{option('mend_unusual', 'true')}."
                )
            )

    negative = values < 0
    if negative.any() and (faults.is_signed(track) if spec.signed is None else spec.signed):
        notes.append("The series is signed, so its negative values are kept.")
    elif spec.signed is None and not spec.mend_unusual and faults.find_exports(track).any():
        flag(negative, "negative reading")
    elif negative.any():
        # Beside a calm or a night, a reading just below zero is the plant's own consumption.
        near, sound = faults.NEAR_ZERO * faults.peak(values), np.flatnonzero(values >= 0)
        around = np.interp(np.arange(len(values)), sound, values[sound]) if sound.size else 0
        lengths = faults.runs(negative)[1]
        lasting = np.zeros(len(values), bool)
        lasting[negative] = np.repeat(lengths > 1, lengths) & (np.nanquantile(values, 0.1) <= near)
        idle = (values >= -near) & (lasting | (around <= 2 * near)) | (sound.size == 0)
        drop(negative, "negative", "negative reading", option("signed", "true"))
        values[idle & negative] = 0
    if spec.spike_factor:
        spikes = faults.find_spikes(values, track.step, spec.spike_factor)
        if not spec.mend_unusual:
            impossible = faults.impossible_spikes(replace(track, values=values), spikes)
            flag(spikes & ~impossible, "unusual reading")
            spikes = impossible
        drop(spikes, "spike", "spike value", option("spike_factor", "0"))
    if spec.stuck_hours != 0:
        stuck = faults.find_stuck(values, track.step, spec.stuck_hours)
        limit = _gap_limit(track, stuck, inside, spec)
        for first, length in zip(*faults.runs(stuck), strict=True):
            if length * track.step > limit * HOUR:
                stuck[first : first + length] = False
                if inside[first : first + length].any():
                    notes.append(
                        SeriesWarning(
                            f"the reading stays at {values[first]:g} for "
                            f"{step_text(int(length) * track.step)} from "
                            f"{time_text(track.times[first])}, like a stuck meter. That is too "
                            "long to fill, so it is kept. To mend it, raise "
                            f"{option('max_gap_hours')}."
                        )
                    )
        drop(stuck, "stuck", "stuck reading", option("stuck_hours", "0"))
    return replace(track, values=values, reasons=reasons).noting(*notes)


def _check_gaps(track: Track, inside: np.ndarray, spec: Series, label: str) -> None:
    gaps = np.isnan(track.values)
    limit = _gap_limit(track, gaps, inside, spec)
    why = ""
    if limit < spec.longest_gap_hours:
        why = " in this period, since the series has no daily pattern to tell what they held"
    for first, length in zip(*faults.runs(gaps), strict=True):
        hours = length * track.step / HOUR
        if (hours > limit or gaps.all()) and inside[first : first + length].any():
            raise InputError(
                f"{label}: values are missing for {hours:,.6g} hours from "
                f"{time_text(track.times[first])}. Gaps of up to {limit:g} hours are filled{why}. "
                f"Supply the data, choose a period without this gap, or raise "
                f"{option('max_gap_hours')}."
            )


def _gap_limit(track: Track, gaps: np.ndarray, inside: np.ndarray, spec: Series) -> float:
    """The hours for which one of these gaps may last."""
    steps = max(int(WEATHER_GAP_SHARE * inside.sum()), 1)
    hours = max(round(steps * track.step / HOUR), WEATHER_GAP_HOURS)
    longest = faults.runs(gaps)[1].max(initial=0) * track.step / HOUR
    if spec.max_gap_hours is None and hours < min(longest, spec.longest_gap_hours):
        wall = wall_clock(track.times, track.zone)
        if is_weather(track.values, track.step, wall):
            return hours
    return spec.longest_gap_hours


def _check_share(
    track: Track, gaps: np.ndarray, inside: np.ndarray, spec: Series, label: str
) -> None:
    count, total = int(gaps.sum()), int(inside.sum())
    # One gap in a handful of values is a large share, but no cause for refusal.
    if count > max(spec.max_filled_share * total, spec.max_filled_share > 0 and total < 10):
        raise InputError(
            f"{label}: {count:,} of {total:,} values ({count / total:.1%}) are missing or faulty, "
            f"first at {time_text(track.times[gaps.argmax()])}. At most "
            f"{100 * spec.max_filled_share:g}% are filled. {_cure(track)}"
        )


def _cure(track: Track) -> str:
    """What reading warned of is the likeliest cause of many gaps, so it comes first."""
    warned = [note.text for note in track.notes if isinstance(note, SeriesWarning)]
    usual = (
        f"If a blank means zero, set {option('blank_is_zero', 'true')}. Otherwise supply the "
        f"data, or raise {option('max_filled_share')}."
    )
    return " ".join([*(text[0].upper() + text[1:] for text in warned), usual])
