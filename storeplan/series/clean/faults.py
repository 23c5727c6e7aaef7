"""Finding unusual readings, and telling which of them cannot be real."""

import numpy as np

from storeplan.files.names import words
from storeplan.series.time.arguments import DAY, HOUR
from storeplan.series.track import Track

NEAR_ZERO = 0.05  # of the peak: a calm, a night, or a plant's own consumption
NOTICEABLE_SHARE = 0.01  # of the energy or the peak; a change beyond it is warned of
SPIKE_STEPS = 3
# How many times the series' usual top a reading can be. One machine can multiply the load of a
# site, but not that of a region, and a peak that recurs at one height is a machine's.
REGION_RATIO, SITE_RATIO, MACHINE_RATIO = 5, 20, 100
LARGEST_MACHINE_MW = 20
RECURRENCES = 3
STUCK_HOURS, STUCK_STEPS = 4, 6
_SIGNED_WORDS = {
    *("net", "netload", "residual", "flow", "exchange", "interchange", "balance", "imbalance"),
    *("price", "pumping", "pumped", "pump", "battery", "storage", "saldo"),
}
_PLANT_WORDS = {"wind", "solar", "pv", "generation", "production", "irradiance", "speed"}
_SUPPLY_WORDS = _PLANT_WORDS | {"generator", "plant", "unit", "turbine", "hydro", "output", "base"}
_DEMAND_WORDS = {"demand", "load", "consumption"}


def runs(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first position and the length of each stretch of True."""
    edges = np.flatnonzero(np.diff(np.r_[False, mask, False]))
    return edges[::2], edges[1::2] - edges[::2]


def peak(values: np.ndarray) -> float:
    """A peak that a few wild readings do not move."""
    sizes = np.abs(values[~np.isnan(values) & (values != 0)])
    return float(np.quantile(sizes, 0.95, method="lower")) if sizes.size else 0.0


def is_signed(track: Track) -> bool:
    """Whether negative readings are real: they are common, or the series glides into them."""
    name = set(words(track.name))
    if track.unit.kind == "temperature" or (name & _SIGNED_WORDS and "generation" not in name):
        return True
    values = track.values[~np.isnan(track.values)]
    deep = values < -NEAR_ZERO * peak(values)
    if deep.mean() > 0.2 or (deep.mean() > 0.1 and len(np.unique(values[deep])) > 2):
        return True
    moves = np.abs(np.diff(values))
    ordinary = moves[~deep[1:] & ~deep[:-1] & (moves > 0)]
    if not deep.any() or not ordinary.size:
        return bool(deep.any())
    firsts, lengths = runs(deep)
    padded = np.r_[0, moves, 0]
    gentle = np.maximum(padded[firsts], padded[firsts + lengths]) <= 2 * np.quantile(ordinary, 0.95)
    lasting = (lengths > 1) & (padded[firsts + 1] > 0)
    return bool(2 * (gentle & lasting).sum() >= len(firsts) or (gentle & lasting).sum() > 5)


def find_spikes(values: np.ndarray, step: int, factor: float) -> np.ndarray:
    """Up to three readings that jump far out and straight back, to where the series never goes.

    A series that never nears zero, such as demand, is smooth enough to show spikes within its
    range too. One that does, such as wind, has real gusts and trips.
    """
    found = np.zeros(len(values), bool)
    real = np.flatnonzero(~np.isnan(values))
    x = values[real]
    moves = np.diff(np.r_[x[1:2], x, x[-2:-1]])  # mirrored, so that the ends can be spikes too
    sizes = np.abs(moves[moves != 0])
    if len(x) < 12 or len(sizes) < 12 or _moves_in_steps(x):
        return found
    jumps = np.flatnonzero(np.abs(moves) > factor * np.quantile(sizes, 0.75)).tolist()
    suspects: list[tuple[int, int]] = []
    for n, out in enumerate(jumps):
        for back in jumps[n + 1 : n + 1 + SPIKE_STEPS]:
            free = not suspects or out > suspects[-1][1]
            returns = abs(moves[out : back + 1].sum()) < min(abs(moves[out]), abs(moves[back])) / 2
            if free and back - out <= SPIKE_STEPS and returns:
                suspects.append((out, back))
    calm = np.ones(len(x), bool)
    for out, back in suspects:
        calm[out:back] = False
    low, high = np.quantile(x[calm], [0.001, 0.999])
    rough = np.quantile(np.abs(np.diff(x[calm])), 0.99)
    spikes = []
    for out, back in suspects:
        beyond = max(x[out:back].max() - high, low - x[out:back].min())
        jump = min(abs(moves[out]), abs(moves[back]))
        if len(x) < 100:  # too short to know the range: only the absurd
            wild = beyond > factor * max(abs(low), abs(high))
        else:
            steady = low > 2 * NEAR_ZERO * high and jump > max(0.6 * factor * rough, 0.2 * high)
            wild = steady or beyond > 0.5 * (high - low) + 0.1 * max(abs(low), abs(high))
        if wild:
            spikes.append((out, back))
    # Pulses that are common, or come most days at one time, are how the series behaves.
    clock = np.bincount([real[out] * step % DAY // HOUR for out, _ in spikes], minlength=1).max()
    habitual = clock >= max(3, 0.5 * len(values) * step / DAY)
    if not habitual and len(spikes) <= max(5, 0.03 * len(x)):
        for out, back in spikes:
            found[real[out:back]] = True
    return found


def impossible_spikes(track: Track, spikes: np.ndarray) -> np.ndarray:
    """Those of the spikes that no load or plant could make."""
    values, unit, name = track.values, track.unit, set(words(track.name))
    if unit.kind == "temperature" or not spikes.any():
        return spikes
    top = np.nanquantile(np.abs(values[~spikes]), 0.999)
    is_demand = unit.target == "power" and name & _DEMAND_WORDS and not name & _SUPPLY_WORDS
    found = np.zeros(len(values), bool)
    stretches = [slice(first, first + length) for first, length in zip(*runs(spikes), strict=True)]
    heights = np.array([np.abs(values[stretch]).max() for stretch in stretches])
    for stretch, height in zip(stretches, heights, strict=True):
        recurs = (np.abs(heights - height) <= height / 4).sum() >= RECURRENCES
        large = unit.target == "power" and height - top > LARGEST_MACHINE_MW
        ratio = (MACHINE_RATIO, SITE_RATIO, REGION_RATIO)[int(large) + int(not recurs)]
        if track.step >= DAY:  # a river can be in flood for one day
            ratio = MACHINE_RATIO
        beyond_rating = unit.kind == "share" and height > 2 * max(top, 1)
        # A plant may trip, and a site may shut for hours. Other zeros in a demand hide the demand.
        stopped = height <= NOTICEABLE_SHARE * top and np.nanmin(values[~spikes]) > 0
        brief = (stretch.stop - stretch.start) * track.step <= HOUR
        dropout = stopped and bool(is_demand) and (brief or top > LARGEST_MACHINE_MW)
        found[stretch] = height > ratio * top or beyond_rating or dropout
    return found


def find_exports(track: Track) -> np.ndarray:
    """Negative readings that last or are glided into, as a site's export. No plant has them."""
    values, top = track.values, peak(track.values)
    found = np.zeros(len(values), bool)
    if set(words(track.name)) & _PLANT_WORDS or track.unit.kind == "share":
        return found
    moves = np.abs(np.diff(values, prepend=np.nan, append=np.nan))
    ordinary = _large_move(values)
    for first, length in zip(*runs(values < 0), strict=True):
        depth = -values[first : first + length].min()
        real = length > 1 or (moves[first : first + 2] <= ordinary).all()
        found[first : first + length] = real and NEAR_ZERO * top < depth <= SITE_RATIO * top
    return found


def _large_move(values: np.ndarray) -> float:
    """The change that one in twenty exceeds."""
    return peak(np.diff(values))


def _is_set_point(values: np.ndarray, first: int, length: int, step: int) -> bool:
    """Whether a level stretch was ordered or capped. A stuck meter repeats an ordinary reading."""
    level, reach = values[first], max(DAY // step, 3)
    near = values[max(first - reach, 0) : first + length + reach]
    jumped = first > 0 and abs(level - values[first - 1]) > _large_move(values)
    # A level is round if it is a multiple of a grain that few other readings are multiples of.
    grain = 10 ** np.floor(np.log10(abs(level))) * np.array([0.5, 0.05])
    multiples = values[~np.isnan(values) & (values != level) & (values != 0)] / grain[:, None]
    rare = (np.abs(multiples - multiples.round()) < 1e-9).mean(axis=1) < 0.04
    is_round = np.abs(level / grain - np.round(level / grain)) < 1e-9
    return bool(jumped or level >= np.nanmax(near) or (is_round & rare).any())


def _moves_in_steps(values: np.ndarray) -> bool:
    active = values[1:] != 0
    return not active.any() or (np.diff(values) == 0)[active].mean() > 0.6


def find_stuck(values: np.ndarray, step: int, hours: float | None) -> np.ndarray:
    """Repeats of one reading, after its first. Zero and a plant's full output are never stuck."""
    found = np.zeros(len(values), bool)
    firsts, lengths = runs(np.diff(values) == 0)
    lengths = lengths + 1
    levels, top = values[firsts], np.nanmax(values)
    suspect = np.abs(levels) > NEAR_ZERO * peak(values)
    if np.nanmin(values) <= NEAR_ZERO * top:
        suspect &= levels < 0.95 * top
    firsts, lengths, levels = firsts[suspect], lengths[suspect], levels[suspect]
    if hours is not None:
        stuck = lengths * step >= hours * HOUR
    else:
        # Stuck runs stand apart: none of the series' own level stretches is half as long.
        kinds = np.unique(np.r_[1, lengths])
        shortest = max(STUCK_STEPS, STUCK_HOURS * HOUR / step)
        apart = kinds[1:][(kinds[1:] >= shortest) & (kinds[1:] >= 2 * kinds[:-1])]
        if not apart.size or len(values) < 100 or _moves_in_steps(values[~np.isnan(values)]):
            return found
        stuck = lengths >= apart[0]
        # A level that the series keeps returning to is a set point or a limit.
        held, times = np.unique(levels[stuck], return_counts=True)
        stuck &= ~np.isin(levels, held[times >= 2])
        # A stuck meter repeats an ordinary reading. A plateau beyond all others is an event.
        others = values[~np.isin(values, levels[stuck]) & ~np.isnan(values)]
        if others.size:
            stuck &= (levels <= others.max()) & (levels >= others.min())
        if lengths[stuck].sum() > 0.4 * len(values):
            return found
        for k in np.flatnonzero(stuck):
            stuck[k] = not _is_set_point(values, firsts[k], lengths[k], step)
    for first, length in zip(firsts[stuck], lengths[stuck], strict=True):
        found[first + 1 : first + length] = True
    return found
