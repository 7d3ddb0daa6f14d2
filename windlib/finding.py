"""A finding: something that a reader must know before trusting the results."""

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from .wording import percent

UNKNOWN_SIZE = 0.02  # where a finding whose size cannot be computed stands in the list


def toml(value: Any) -> str:
    """A setting's value as a study file has it."""
    if isinstance(value, dict):
        keys = (f"{key:g}" if isinstance(key, float) else str(key) for key in value)
        keys = (key if re.fullmatch(r"[\w-]+", key, re.ASCII) else toml(key) for key in keys)
        return f"{{ {', '.join(f'{key} = {toml(each)}' for key, each in zip(keys, value.values(), strict=True))} }}"
    return f"{value:.4g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


class Doubt(str):
    """A reader's warning that knows its weight: the true speeds may be `factor` times those read."""

    factor: float | None
    corrected: bool

    def __new__(cls, text: str, factor: float | None = None, corrected: bool = False) -> "Doubt":
        doubt = super().__new__(cls, text)
        doubt.factor, doubt.corrected = factor, corrected
        return doubt


@dataclass(frozen=True)
class Finding:
    """What was `seen` and where, what windlib `did` about it, and the `remedy`, each as whole sentences.

    `size` is the share by which it could move the yield, or would have if windlib had not `corrected` it.
    `settings` follows the remedy, where the values are known.
    """

    kind: str
    seen: str
    size: float | None = None
    did: str = ""
    remedy: str = ""
    settings: Mapping[str, Any] = field(default_factory=dict)
    corrected: bool = False
    chapter: int = 0

    @property
    def setting_text(self) -> str:
        return ", ".join(f"{name} = {toml(value)}" for name, value in self.settings.items())

    @property
    def sentence(self) -> str:
        """All of it in words. Braces in the remedy stand for the settings."""
        size = ""
        if self.size and abs(self.size) >= 0.005:
            verb = "That mends" if self.corrected else "It could move the yield by"
            size = f"{verb} about {percent(abs(self.size), 0)}{' of the yield' if self.corrected else ''}."
        return " ".join(filter(None, [self.seen, self.did, size, self.remedy.replace("{}", self.setting_text)]))


def by_size(findings: Iterable[Finding]) -> list[Finding]:
    """The largest first."""
    return sorted(findings, key=lambda each: -(UNKNOWN_SIZE if each.size is None else abs(each.size)))


def table(findings: Iterable[Finding]) -> pd.DataFrame:
    """A row for each finding, as `findings.csv` has it."""
    columns = ["kind", "chapter", "size", "corrected", "seen", "did", "remedy", "setting"]
    rows = [
        [each.kind, each.chapter, each.size and round(abs(each.size), 4), each.corrected, each.seen, each.did]
        + [each.remedy.replace("{}", each.setting_text), each.setting_text]
        for each in findings
    ]
    return pd.DataFrame(rows, columns=columns, dtype=object)
