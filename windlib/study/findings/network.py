"""Chapter 10: findings about a network of stations."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pandas as pd

from ... import aep, kriging, screening, seasons, stationarity, timegrid
from ...files import places
from ...finding import Finding, by_size
from ...mast import references
from ...wind import Wind
from ...wording import change, counted, percent
from .. import air
from ..candidates import Candidates
from ..resource import Resource
from . import atmosphere, curves, gaps, given, heights, series

_ODD_LEVEL = 1.7  # a knot is 1.94 times too much
_FAR = 0.35  # in logarithms. An Irish station's ratio to the others is up to 0.3 off for three months
_DRIFT = 0.08  # a smaller change of that ratio is not named
_ONE_CLIMATE_KM = 15
_FRONT_KM_H = 35  # how fast slow weather travels
_RATIO_SD = 0.05  # about what an Irish station's yearly ratio to the others varies by


def _of_air(found: Candidates) -> Iterator[str]:
    settings, ground_m, grounds_m = found.settings, found.ground_m, found.grounds_m
    is_stated = not settings.has_wind and air.stated(settings)
    if found.density_kg_m3 and not is_stated:
        yield f"The network's air is the standard atmosphere's at its tables' {ground_m:,.0f} m."
    given_m = None if settings.has_wind or settings.air_density_kg_m3 else settings.elevation_m
    if given_m is not None and len(grounds_m) and abs(ground_m - given_m) > 300:
        yield f"The tables give {ground_m:,.0f} m, but the air is that of elevation_m = {given_m:g}."
    if settings.turbine == "measured":
        if ground_m > air.SAME_ELEVATION_M:
            yield "The sites get the air of the farm whose curve was measured, whatever their elevation."
    elif not is_stated and ground_m <= air.SAME_ELEVATION_M and places.like_thousands(grounds_m):
        yield (
            f"The tables' elevation of {grounds_m.min():g} is read as metres. If it means thousands of them, "
            "write whole metres: the air density rests on it."
        )


def _of_ground(found: Candidates) -> Iterator[str]:
    """A weather station stands on grassland by rule, and a tall mast need not."""
    given, study = found.stations["shear_exponent"], found.settings.shear_exponent
    is_exact = found.sites["shear_exponent"].notna().any() or found.stations["height_m"].max() > 30
    if found.described.nunique() > 1 or (found.described.all() and is_exact and given.isna().all()):
        yield (
            "A site's own terrain or shear_exponent sets its level too: it gets the stations' wind aloft, and less "
            "near rougher ground. Describe all the stations and sites, or none."
        )
    elif found.described.all() and study is not None and not found.settings.has_wind:
        yield f"Each site has its own terrain or exponent, so shear_exponent = {study:g} moves nothing. Unset one."
    elif not found.described.any() and study is not None and abs(given.median() - study) > 0.015:
        yield (
            f"The stations' exponents are about {given.median():.2f}, but the sites have none, and get the study's "
            f"{study:g}. Give them a terrain, or mend shear_exponent."
        )


def _of_tables(found: Candidates) -> Iterator[str]:
    if unknown := sorted(set(found.stations["terrain"][found.stations["shear_exponent"].isna()]) - {""}):
        yield (
            f"The stations' terrain '{unknown[0]}' is not known, and is taken as {screening.STATION_TERRAIN}. "
            f"Give one of: {', '.join(screening.TERRAIN_EXPONENTS)}."
        )
    for role, path in zip(("stations", "sites"), found.paths, strict=True):
        for meaning, column in places.unread(path, role == "stations").items():
            remedy = f"If it is their {meaning}, give it so."
            if meaning == "hub":
                remedy = f"All get hub_height = {found.settings.hub_height:g}: for others, sweep that setting."
            yield f"The {role}' column '{column}' is not read. {remedy}"
    given_m = found.given_heights_m
    if given_m.hasnans and abs(given_m.median() / found.height_m - 1) > 0.1:
        yield (
            f"The station {given_m.isna().idxmax()} has no height, and is taken to be at {found.height_m:g} m, where "
            f"the others have about {given_m.median():g} m. Fill in each height."
        )
    if (top_m := found.stations["height_m"].max()) > 60:
        yield f"A station's height of {top_m:g} m is read as its mast's. Check that it is no altitude."
    if found.stations["height_m"].between(32.5, 33).any():
        yield "A station's height of 33 is read as metres, but is the usual 10 m in feet. If so, give metres."
    if (relief_m := found.grounds_m.max() - found.grounds_m.min()) > 300:
        yield f"The places differ by {relief_m:,.0f} m of elevation, of which kriging knows nothing."
    for name in found.sites.index[screening.outside(found.stations, found.sites)]:
        yield f"{name} lies outside the network, so its wind is an extrapolation."


def _of_station(found: Candidates, name: str, off: float, seen: str, remedy: str) -> Finding:
    """A station whose mean is `off` by this share, sized for the site at which it weighs most."""
    weight = kriging.weights(found.variogram, found.stations, found.sites)[0].loc[name]
    share = (weight.abs() * found.speeds_ms[name].mean() / found.kriged_ms.mean()).max()
    return Finding("network", seen, float(_sensitivity(found) * share * off), remedy=remedy)


def _worth_of_station(found: Candidates, name: str) -> float:
    """How far a site's output moves without it. A wrong level bends the variogram, and so moves far sites too."""
    speeds_ms, stations = found.speeds_ms.drop(columns=name), found.stations.drop(name)
    variogram = kriging.fit_variogram(kriging.semivariances(speeds_ms, stations))
    without_ms = kriging.estimate(speeds_ms, stations, found.sites, variogram)
    return float(_sensitivity(found) * (found.kriged_ms.mean() / without_ms.mean() - 1).abs().max())


def _of_spells(found: Candidates) -> Iterator[Finding]:
    monthly = found.speeds_ms.apply(references.monthly_means)
    ratios = (monthly / monthly.median()).div((monthly / monthly.median()).median(axis=1), axis=0)
    if (off := np.log(ratios).rolling(3).mean().abs()).max(axis=None) > _FAR:
        name = off.max().idxmax()
        seen = (
            f"In the three months to {off[name].idxmax():%B %Y}, {name} is far off its usual ratio to the other "
            "stations, as in another unit."
        )
        excess = (ratios[name] - 1).mask(ratios[name].between(0.75, 1.33), 0).mean()
        yield _of_station(found, name, excess, seen, "Mend or blank that spell.")
    wind_ms = found.speeds_ms.median(axis=1)
    if (zeros := (found.speeds_ms[wind_ms > wind_ms.median()] == 0).mean()).max() > 0.02 + 2 * zeros.median():
        seen = f"{zeros.idxmax()} reads zero for {percent(zeros.max(), 0)} of the network's windy time."
        yield _of_station(found, zeros.idxmax(), zeros.max() / _sensitivity(found), seen, "Blank its gaps.")


def _of_drifts(found: Candidates, relative: pd.DataFrame) -> list[Finding]:
    """The station that matters most, of those whose yearly ratio to the others moves steadily or unusually far."""
    levels, doubts = relative.rolling(2).mean(), []
    moved = levels.max() / levels.min() - 1
    for name in moved.index[moved > _DRIFT]:
        years, low, high = relative[name].dropna(), levels[name].idxmin(), levels[name].idxmax()
        is_steady = any(
            each and each.p_value < 0.05 for each in (stationarity.trend(years), *stationarity.steps(years))
        )
        if is_steady or moved[name] > 1.6 * moved.median():
            seen = (
                f"Against the other stations, {name} reads {percent(moved[name], 0)} more in {high - 1}–{high} than "
                f"in {low - 1}–{low}."
            )
            off = max(years.mean() / levels[name][[low, high]] - 1, key=abs)  # since either level may be the true one
            remedy = "Keep the years in which it was exposed like the sites, and blank the others."
            doubts.append(_of_station(found, name, off, seen, remedy))
    return [each for each in by_size(doubts) if abs(each.size or 0) > 0.025][:1]


def _of_groups(found: Candidates, annual_ms: pd.DataFrame) -> list[Finding]:
    """Stations that step together, as in a renewal, move the median that single ones are held against."""
    levels, doubts = np.log(annual_ms), []
    weights = kriging.weights(found.variogram, found.stations, found.sites)[0]
    for year in levels.index[2:-1]:
        shifts = (levels.loc[year:].mean() - levels.loc[: year - 1].mean()).dropna().sort_values()
        for count in range(2, len(shifts) - 1):
            low, high = shifts.iloc[:count], shifts.iloc[count:]
            if (step := high.mean() - low.mean()) > max(_DRIFT, 5 * np.hypot(low.std(), high.std()) / 2**0.5):
                fewer, before = min(low, high, key=len).index, (levels.index < year).mean()
                share = max(weights.loc[each.index].sum().max() for each in (low, high))  # either may be the wrong one
                seen = (
                    f"In {year}, {len(fewer)} stations ({', '.join(fewer[:4])}) step by {percent(step, 0)} against the "
                    "others, as when one group's instruments are renewed."
                )
                size = float(_sensitivity(found) * share * step * before)
                doubts.append((step, Finding("network", seen, size, remedy="Give the years of one level.")))
    return [max(doubts, key=lambda each: each[0])[1]] if doubts else []


def _of_neighbours(found: Candidates) -> Iterator[Finding]:
    """Two stations that are far nearer to each other than to any third have one climate, so their exposure differs."""
    apart_km, doubts = kriging.distances_km(found.stations, found.stations), []
    for row, (_, near, third) in enumerate(apart_km.argsort(axis=1)[:, :3]):
        both_ms = found.speeds_ms.iloc[:, [row, near]].dropna().mean()
        is_close = apart_km[row, near] < min(_ONE_CLIMATE_KM, apart_km[row, third] / 3)
        if is_close and 1 / _ODD_LEVEL < (ratio := both_ms.iloc[0] / both_ms.iloc[1]) < 0.96:
            low, high = both_ms.index
            seen = (
                f"{low} has {percent(1 - ratio, 0)} less wind than {high}, {apart_km[row, near]:.2g} km away, as if "
                "one were sheltered or exposed."
            )
            remedy = "Take the one that is less like the sites out of the stations' table, or describe their terrain."
            doubts.append(Finding("network", seen, _worth_of_station(found, low), "Both are used.", remedy))
    yield from [each for each in by_size(doubts) if (each.size or 0) > 0.025][:2]


def _of_stations(found: Candidates) -> Iterator[Finding]:
    coverage = found.speeds_ms.dropna(how="all").notna().mean()
    if len(short := coverage[coverage < 0.85]):
        seen = f"The network lacks {', '.join(short.index[:5])} for up to {percent(1 - short.min(), 0)} of the time."
        seen += " Other stations then stand in at their usual ratio, which moves with the years and the seasons."
        off = _RATIO_SD * (1 - short.min())
        yield _of_station(found, short.idxmin(), off, seen, "Give the years that all share.")
    ratios = found.left_out["observed_ms"] / found.left_out["estimated_ms"]
    most = _ODD_LEVEL if found.variogram.sill else 1.35  # an odd station may be what hides the structure
    if (odd := ~ratios.between(1 / most, most)).any():  # a wrong station makes its neighbour odd too
        worst = np.log(ratios[odd]).abs().nlargest(3).index
        listed = " and ".join(f"{name} has {ratio:.2g} times" for name, ratio in ratios[worst].items())
        seen = f"{listed} the wind that the others suggest."
        size = _worth_of_station(found, worst[0])
        yield Finding("network", seen, size, remedy="Check the units, also of the stations nearby.")
    annual = found.speeds_ms.apply(seasons.annual_means, calendar=True)
    relative = annual / annual.median()
    relative = relative.div(relative.median(axis=1), axis=0)
    if (moved := relative.max() / relative.min()).max() > np.exp(_FAR):
        name = moved.idxmax()
        seen = (
            f"From year to year, {name} moves by a factor of {moved.max():.1f} against the other stations, as with a "
            "new unit or zeros for gaps."
        )
        off = (relative[name] / relative[name].mean() - 1).abs().max()  # since any year may be the true one
        yield _of_station(found, name, off, seen, "Mend it, or leave it out.")
    else:
        yield from by_size(chain(_of_spells(found), _of_groups(found, annual) or _of_drifts(found, relative)))


def _of_places(found: Candidates) -> Iterator[str]:
    names, others = found.stations.index, ~np.eye(len(found.stations), dtype=bool)
    apart_km = pd.DataFrame(kriging.distances_km(found.stations, found.stations), names, names).where(others)
    alike = found.speeds_ms.corr().where(others)
    nearest_km, best = apart_km.min(), alike.max()
    is_far = (nearest_km > max(3 * nearest_km.median(), 200)) & (best > best.median() - 0.15)
    for name in names[is_far]:
        yield (
            f"{name} stands {nearest_km[name]:,.0f} km from any other station, but has much the same weather. Check "
            "the signs and the order of its latitude and longitude."
        )
    falls = alike.corrwith(apart_km)  # a misplaced station spoils this for those around it too
    if len(names) >= 8 and not is_far.any() and falls.quantile(0.25) < -0.6 and falls.max() > -0.3:
        listed = ", ".join(falls[falls > -0.3].nlargest(4).index)
        yield f"The wind is no more like the neighbours' than like far stations' at {listed}. Check their places."
    degrees = found.stations[["latitude", "longitude"]].abs()
    if len(names) >= 6 and (degrees % 1 < 0.6).all(axis=None) and (degrees // 1).nunique().max() > 1:
        yield "No station's latitude or longitude has a fraction over 0.6, as if those were minutes. Give decimals."
    means_ms, factors = found.speeds_ms.mean(), found.to_usual_terrain[names]
    if np.log(means_ms).std() > np.log(means_ms / factors).std() + 0.02:
        name = np.log(factors).abs().idxmax()
        yield (
            f"By their terrain, the stations' wind is scaled by up to {factors[name]:.2f}, at {name}, and they then "
            "differ more than before. Check those classes."
        )


def _of_clocks(found: Candidates) -> Iterator[str]:
    """Weather takes hours to cross a network, so each station is held against its three nearest."""
    if (step := timegrid.step_of(found.speeds_ms)) > 3 * timegrid.HOUR:
        return
    speeds_ms = found.speeds_ms.resample(step := max(step, timegrid.HOUR)).mean()
    speeds_ms = speeds_ms / speeds_ms.groupby(speeds_ms.index.hour).transform("mean")  # a hill peaks at night
    every = slice(None, None, len(speeds_ms) // 5000 | 1)
    apart_km = kriging.distances_km(found.stations, found.stations)
    nearest = apart_km.argsort(axis=1)[:, 1:4]
    least = pd.Series(np.sort(apart_km)[:, 1:4].mean(axis=1) / _FRONT_KM_H, found.stations.index).clip(lower=3)
    relative = speeds_ms[every]
    near = pd.DataFrame(
        {name: relative.iloc[:, row].median(axis=1) for name, row in zip(relative, nearest, strict=True)}
    )
    reach = 12 * timegrid.HOUR // step
    alike = pd.DataFrame(
        {each: speeds_ms.shift(each)[every].corrwith(near) for each in range(-reach, reach + 1)}
    ).dropna()
    hours = alike.idxmax(axis=1).abs() * (step / timegrid.HOUR)
    if len(off := hours[(hours >= least[hours.index]) & (alike.max(axis=1) > alike[0] + 0.05)]):
        yield (
            f"The wind at {', '.join(off.index[:3])} comes up to {off.max():.0f} hours off its neighbours', as on "
            "another clock, which distorts the kriging. Give all stations on one."
        )


def _of_record(found: Candidates) -> Iterator[str]:
    yield from found.notes
    if not found.variogram.sill:
        yield kriging.NO_STRUCTURE
    for doubt in aep.shortcomings(found.kriged_ms.iloc[:, 0]):
        yield f"In the network: {doubt[0].lower()}{doubt[1:]}"


def of_inputs(found: Candidates) -> Iterator[Finding]:
    for check in (_of_record, _of_air, _of_places, _of_clocks, _of_ground, _of_tables):
        yield from (Finding("network", sentence) for sentence in check(found))
    yield from _of_stations(found)
    yield from _of_neighbours(found)


def _sensitivity(found: Candidates) -> float:
    return Wind(found.hub_speeds_ms.iloc[:, 0]).sensitivity(found.turbine)


def _of_level(found: Candidates) -> Iterator[Finding]:
    """A change that all stations share, as from one supplier, cancels in their ratios."""
    speed_ms = (found.speeds_ms / found.speeds_ms.mean()).median(axis=1) * found.speeds_ms.mean().mean()
    remedy = "Check the source and its units, or use the years of one level."
    monthly_ms, annual_ms = references.monthly_means(speed_ms), seasons.years_to_test(speed_ms)
    if len(odd := stationarity.odd_months(monthly_ms)):
        seen = (
            f"In {counted(len(odd), 'month')} from {odd.index[0]:%B %Y}, the network has {odd.median():.2g} times the "
            "season's usual wind, as in another unit."
        )
        size = (odd - 1).clip(upper=0.7).sum() / monthly_ms.count()
        yield Finding("network", seen, float(_sensitivity(found) * size), remedy=remedy)
    elif steps := [each for each in stationarity.steps(annual_ms) if each.p_value < 0.025]:
        size = _sensitivity(found) * (annual_ms.loc[steps[-1].year :].mean() / annual_ms.mean() - 1)
        seen = f"The network's wind steps by {change(steps[-1].change, 0)} in {steps[-1].year}."
        yield Finding("network", seen, float(size), remedy=remedy)


def _of_time(found: Candidates) -> Iterator[Finding]:
    """Sizes are for the first site. Of the stations with uneven gaps, the worst is named."""
    if (years := seasons.years_of_data(found.hub_speeds_ms.iloc[:, 0])) < 5:
        size = _sensitivity(found) * found.settings.annual_speed_sd / max(years, 1) ** 0.5
        span = counted(round(years, 1), "year")
        seen = f"The sites' output rests on {span} of wind, and their ranges do not allow for that."
        yield Finding("network", seen, float(size), remedy="Use a longer record.")
    for check in (gaps.of_edges, gaps.of_hours):
        told = [
            each
            for name, speed_ms in found.speeds_ms.items()
            for each in check(speed_ms * found.to_hub.iloc[0], f"station {name}", found.turbine)
        ]
        yield from by_size(told)[:1]


def _of_series(found: Candidates) -> Iterator[Finding]:
    """The first station that does not look like wind is named, and the others are counted."""
    sensitivity, told = _sensitivity(found), list[Finding]()
    for name, speed_ms in found.speeds_ms.items():
        title = f"station {name}"
        told += islice(chain(series.of_made_up(speed_ms, title), series.of_logger(speed_ms, title, sensitivity)), 1)
    if told:
        more = f" In all, {len(told)} stations look unlike wind." if told[1:] else ""
        yield Finding("network", told[0].seen + more, remedy=told[0].remedy)


def _of_settings(found: Candidates) -> Iterator[Finding]:
    """In a study with no other record, whose chapters would check them."""
    settings, speed_ms = found.settings, found.hub_speeds_ms[found.hub_speeds_ms.mean().idxmax()]
    air_kg_m3 = pd.Series(found.density_kg_m3, speed_ms.index) if found.density_kg_m3 else None
    yield from curves.of_named(found.inputs, found.turbine, Wind(speed_ms, None, air_kg_m3))
    if (used := settings.air_density_kg_m3) and (own := found.tables_density_kg_m3):
        size = _sensitivity(found) * ((own / used) ** (1 / 3) - 1)
        yield from given.contradicted("air_density_kg_m3", used, f"the tables' elevation gives {own:.3f}", size)
    exponent = settings.shear_exponent
    yield from heights.of_hub(settings.hub_height, found.height_m, _sensitivity(found), found.exponents.median())
    if exponent is not None and not found.described.all() and not given.LEAST_USUAL_EXPONENT <= exponent <= 0.25:
        lever = float(np.log(settings.hub_height / found.height_m))
        yield from given.of_unmeasured_shear(exponent, _sensitivity(found) * lever)


def of_network(found: Candidates, resource: Resource | None) -> Iterator[Finding]:
    """`resource` is the wind at the study's own site, if it has one."""
    yield from of_inputs(found)
    yield from _of_time(found)
    yield from _of_series(found)
    yield from _of_level(found)
    settings = found.settings
    if not resource:
        yield from _of_settings(found)
        yield from given.of_set_aside(found.inputs)
    if settings.turbine != "measured" and (resource or not settings.air_density_kg_m3):
        remedy = f"{'Screen in a study of its own, and set' if resource else 'Set'} air_density_kg_m3."
        for each in atmosphere.of_latitude(found.sites["latitude"].median(), _sensitivity(found), remedy):
            yield replace(each, seen=f"In the network: n{each.seen[1:]}")
    own = resource.air.density_kg_m3 if resource and found.density_kg_m3 is None else None
    if own is not None and abs(own.mean() / found.turbine.density_kg_m3 - 1) > 0.03:
        seen = f"The study's own site has {own.mean():.2f} kg/m³ of air, which the candidate sites do not get."
        yield Finding("network", seen, remedy="Give their table a column of elevations.")
