"""The headline figures, worded once for the terminal, the report and the README."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .. import losses
from ..wording import cost, counted, energy, percent

# A setting that is not listed is a share, and its name says what it is.
_WORDS = {
    "n_turbines": "{} turbine",
    "shear_exponent": "shear exponent {}",
    "air_density_kg_m3": "air density as the curve's, at sea level",
    "long_term_sectors": "{} sectors in the long-term correction",
    "wake_model": "{} wake model",
    "spacing_across_rotors": "{} rotors apart in a row",
    "spacing_along_rotors": "{} rotors between rows",
    "annual_speed_sd": "variation of the annual wind",
    "wake_uncertainty": "relative uncertainty of the wake loss",
    "capex_per_kw": "investment {} {}/kW",
    "opex_per_kwh": "running cost {} {}/kWh",
    "opex_per_kw_year": "fixed running cost {} {}/kW a year",
    "wacc": "WACC",
    "lifetime_years": "lifetime {} years",
    "first_production_year": "production from year {}",
}


def facts(results: Mapping[str, Any]) -> dict[str, str]:
    """What was studied."""
    named = "the farm's measured curve" if results["turbine"] == "measured" else results["turbine"]
    named = Path(named).name if "sha256.turbine" in results else named
    if "meter.file" in results:
        rated_kw, months = results["n_turbines"] * results["rated_power_kw"], results["overlap_months"]
        return {
            "Farm": f"{rated_kw:,g} kW, known by {months} months of its meter",
            "Wind": f"the long-term record's, over {results['first_year']}–{results['last_year']}",
        }
    turbine = f"{named}, hub at {results['hub_height']:g} m"
    if "net_p50_mwh" not in results:
        return {"Turbine": turbine}
    years = "–".join(dict.fromkeys(str(results[key]) for key in ("first_year", "last_year")))
    length = f"{counted(results['years_used'], 'year')} of data"
    if results["overlap_months"]:
        length = f"{length}, corrected to the site by {results['overlap_months']:.0f} months of overlap"
    turbines = f"{results['n_turbines']} × {results['rated_power_kw']:,g} kW, {turbine}"
    if types := results["turbine_types"]:
        turbines = f"{results['n_turbines']} with {results['farm_rated_kw']:,g} kW in all ({', '.join(types)})"
    place = f"{results['hub_height']:g} m at the mast" if types else "the hub"
    return {
        "Turbines": turbines,
        "Wind": f"{results['mean_speed_ms']:.2f} m/s at {place} over {years} ({length})",
    }


def headline(results: Mapping[str, Any]) -> dict[str, str]:
    """What came out."""
    found = {}
    if "net_p50_mwh" in results:
        life, currency = counted(results["lifetime_years"], "year"), results["currency"]
        found = {
            f"Net P50, yearly over {life}": energy(results["net_p50_mwh"]),
            "Net P90, one year": energy(results["net_p90_1y_mwh"], results["net_p50_mwh"]),
            "Net P90, ten years": energy(results["net_p90_10y_mwh"], results["net_p50_mwh"]),
            "Net capacity factor": percent(results["net_capacity_factor"]),
            f"Median LCOE at {100 * results['wacc']:g} % WACC": cost(results["lcoe_p50_per_kwh"], currency),
        }
    if results.get("debt_capacity") is not None:
        found["Debt capacity"] = f"{results['debt_capacity'] / 1e6:,.1f} million {results['currency']}"
    if "best_site" in results:
        found |= {
            "Best candidate site": results["best_site"],
            "Its chance of being the best": percent(results["best_site_chance"], 0),
        }
    return found


def next_step(results: Mapping[str, Any]) -> str:
    """The one step that would raise the ten-year P90 most, or nothing."""
    if not results.get("next_step"):
        return ""
    gain_mwh = results["next_step_gain_mwh"]
    share = percent(gain_mwh / max(results["net_p90_10y_mwh"], 1e-9))
    gain = f"{float(f'{gain_mwh:.2g}'):,.10g} MWh a year"
    return f"The ten-year P90 would gain most from {results['next_step']}: about {gain}, or {share}."


def edits(results: Mapping[str, Any]) -> list[str]:
    """The chapters that differ from windlib's own, and what they changed."""
    found, silent = [], []
    for name in results.get("edited_notebooks", []):
        handed = [text.removeprefix(f"{name}: ") for text in results["adopted"] if text.startswith(f"{name}: ")]
        if handed:
            found.append(f"{name} hands on {'; '.join(handed)}.")
        else:
            silent.append(name)
    if silent:
        found.append(f"Nothing new is handed on by {', '.join(silent)}, so no edit there reaches this page.")
    return found


def _worded(name: str, value: Any, currency: str) -> str:
    words = _WORDS.get(name, name.replace("long_term", "long-term").replace("on_site", "on-site").replace("_", " "))
    if name.endswith("_unit"):
        return f"{words.replace('.', ' ')} {value}"
    if value is None or "{" in words:
        return words.format(value.title() if isinstance(value, str) else f"{value or 0:,g}", currency)
    return f"{words} {100 * (losses.parse(value).mean if isinstance(value, str) else value):.2g} %"


def defaults(results: Mapping[str, Any]) -> list[str]:
    """The inputs that were only defaults, each with its value."""
    return [_worded(name, results[name], results["currency"]) for name in results.get("defaults_used", [])]
