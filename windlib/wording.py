"""Numbers as a reader sees them."""


def percent(share: float, decimals: int = 1) -> str:
    """A share as text, such as '3.5 %'."""
    return f"{100 * share:z.{decimals}f} %"


def change(share: float, decimals: int = 1) -> str:
    """A relative change as text with its sign, such as '+3.5 %'."""
    return f"{100 * share:+z.{decimals}f} %".replace("-", "−")


def chance(p_value: float) -> str:
    """A test's verdict at the 5 % level, such as 'not significant (p = 0.054)'."""
    verdict = "significant" if p_value < 0.05 else "not significant"
    return f"{verdict} (p < 0.001)" if p_value < 0.001 else f"{verdict} (p = {p_value:.3f})"


def counted(number: float, noun: str) -> str:
    """A number with its noun, such as '1 year' or '2.5 years'."""
    return f"{number:,g} {noun}{'' if number == 1 else 's'}"


def energy(energy_mwh: float, beside_mwh: float = 0.0) -> str:
    """An energy as text, in the unit and to the digits that suit its size, or that of a larger one beside it."""
    if max(energy_mwh, beside_mwh) >= 10_000:
        return f"{energy_mwh / 1000:,.{2 if energy_mwh < 100_000 else 1}f} GWh"
    return f"{energy_mwh:,.{0 if energy_mwh >= 100 else 2}f} MWh"


def cost(per_kwh: float, currency: str) -> str:
    """A cost of energy as text, to three figures."""
    return f"{per_kwh:#.3g} {currency}/kWh" if per_kwh < 100 else f"{per_kwh:,.0f} {currency}/kWh"


def shortened(text: str, most: int) -> str:
    """A text cut to `most` letters, in any script."""
    return text if len(text) <= most else f"{text[: most - 1]}…"
