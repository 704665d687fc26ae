"""What a scenario's stationary law lacks, and why, for its figure and the page alike."""

import numpy as np
import xarray as xr

from fadeout.report.words import spoken
from fadeout.study.scenarios import Scenario


def distribution_sentences(scenario: Scenario, laws: xr.Dataset) -> list[str]:
    """One that is true of only some variants names them."""
    variants: dict[str, list[str]] = {}
    for label in scenario.variants:
        for sentence in dict.fromkeys(_sentences(scenario, laws.sel(variant=label))):
            variants.setdefault(sentence, []).append(spoken(label))
    return [
        sentence
        if len(labels) == len(scenario.variants)
        else f"{sentence.removesuffix('.')}, for {scenario.varied} = {', '.join(labels)}."
        for sentence, labels in variants.items()
    ]


def _sentences(scenario: Scenario, law: xr.Dataset) -> list[str]:
    method, notes = str(law["method"].item()), str(law["notes"].item()).splitlines()
    if method.startswith("none: "):
        return [f"No stationary law was found ({method.removeprefix('none: ')})."]
    # The figure shows no moments, so their absence needs no words here.
    found = [each for each in notes if " is NaN: " not in each]
    for name in scenario.distribution:
        own = law.sel(state=name)
        if own["peaks_at_zero"]:
            found.append(f"The density of {name} peaks at zero.")
        elif np.isnan(own["quantiles"]).all():
            found.append(f"{name} only counts, and has no law.")
        elif np.isnan(own["density"]).all():
            found.append(f"{name} rests at {float(own['quantiles'][0]):.4g}, and has no density.")
    return found
