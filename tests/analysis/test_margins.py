"""Verdicts from made-up measurements, on both sides of each margin.

A measurement is a pair: its value, and the margin within which it is certain.
"""

from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
import sympy as sp
import xarray as xr
from helpers import model_of
from scipy import stats

from fadeout.analysis.verdicts import courses, evidence, fates, means
from fadeout.analysis.verdicts.courses import Fate, Sighting
from fadeout.analysis.verdicts.evidence import Bounds, bounds_of
from fadeout.analysis.verdicts.grid import judge_claims
from fadeout.analysis.verdicts.judgement import Judgement
from fadeout.engine.epidemics.long_look import PATHS, LongLook
from fadeout.study.load import load_study

pytestmark = pytest.mark.usefixtures("quiet")

NAN = np.nan
UNKNOWN = (NAN, NAN)
LOOKS = 12
# The parameter k numbers the cells from 1.
PLAIN = "dI = (-1 - k*I)*I dt + I dB"
WITH_NO_RATE = "dI = (I^0.5 - k*I) dt + I dB"
ABSORBED = "dI = (1 - k*I)*I dt + sqrt(I) dB"
IN_A_LOGISTIC_HOST = "dI = (k*S - 0.5)*I dt + I dB; dS = S*(1 - S - I) dt"
BURNING_OUT = "dI = (k*S - 0.5)*I dt + I dB; dS = -k*S*I dt"


def certainty(cells, paths):
    """Standard errors that sampling passes, in some cell, once in 1,000 studies."""
    return stats.t.isf(1e-3 / cells, paths - 2)


@cache
def model_with(claim, equation):
    """A claim may end in "if ...". Semicolons separate claims, and equations, with I's first."""
    claims = {
        f"claim{k}": dict(zip(("then", "if"), each.split(" if "), strict=False))
        for k, each in enumerate(claim.split("; "))
    }
    equations = equation.split("; ")
    initial = {each[1]: 1 for each in equations} | {"I": 0.1}
    return model_of(*equations, initial=initial, parameters={"k": 1}, R0S="k/2", claims=claims)


@pytest.fixture
def judge(monkeypatch):
    """Each measurement is one for all cells, or a list. `again` and `close` are second looks."""

    def run(claim, cells=1, *, equation=PLAIN, t_end=1000, extinct_below=None, **given):
        def pairs(name):
            return np.broadcast_to(np.array(given.pop(name, UNKNOWN), float), (cells, 2))

        rate, again, mean, close = map(pairs, ("rate", "again", "mean", "close"))
        is_heavy, brief = given.pop("is_heavy", False), given.pop("brief", None)
        ones = np.ones(1 + equation.count(";"))
        keys = {"sweep": {"k": list(range(1, cells + 1))}, "t_end": t_end, "paths": 64}
        keys |= {"extinct_below": extinct_below} | given.pop("study", {})
        study = load_study({"model": model_with(claim, equation)} | keys)

        def growth_rates(chosen, settings, halvings, lengthen, of):
            assert settings.seed != study.file.seed and halvings > 0 and lengthen > 1
            assert (settings.scheme, settings.dt) == ("weak2", None)
            value, margin = again[chosen.table[:, 0].astype(int) - 1].T
            stderr = margin / certainty(LOOKS, settings.growth_paths)
            return {"growth_rate": value, "growth_rate_stderr": stderr}

        def long_look(cell, seed, drop, states, steps_for_precision, most_steps):
            assert seed != study.file.seed
            own = close[int(cell.table[0, 0]) - 1]
            value, margin = np.outer(brief if brief and not steps_for_precision else own, ones)
            error = margin / certainty(LOOKS, PATHS)
            return LongLook("settles", value, error, is_heavy & (ones > 0))

        def second_attractor(cell, *_):
            return Sighting(large[int(cell.table[0, 0]) - 1])

        monkeypatch.setattr(evidence, "growth_rates", growth_rates)
        monkeypatch.setattr(evidence, "growth_steps", lambda *_: 1000)
        monkeypatch.setattr(means, "long_look", long_look)
        monkeypatch.setattr(fates, "second_attractor", second_attractor)
        large = np.broadcast_to(given.pop("large", Fate.DIES), cells)
        results = {
            "lyapunov_exponent": given.pop("exact", NAN),
            "growth_rate": rate[:, 0],
            "growth_rate_stderr": rate[:, 1] / certainty(cells, 64),
            "extinction_probability": 0.5,
            "extinction_probability_low": 0.4,
            "extinction_probability_high": 0.6,
            "late_slope": NAN,
            "late_slope_stderr": NAN,
            "negative_share": 0,
            "failed_paths": 0,
        } | given
        summary = xr.Dataset({name: ("k", np.full(cells, each)) for name, each in results.items()})
        summary["time_mean"] = ("k", "state"), mean[:, :1] * ones
        summary["time_mean_stderr"] = ("k", "state"), mean[:, 1:] * ones / certainty(cells, 64)
        findings = judge_claims(study, summary)
        return SimpleNamespace(**findings.claims[-1], findings=findings)

    return run


FATES = ("extinction", "persistence")
# Each claim, and the sign of a growth rate that bears it out.
SIGNS = {"extinction": -1, "persistence": 1, "growth_rate < 0": -1, "growth_rate >= 0": 1}


@pytest.mark.parametrize("claim", SIGNS)
@pytest.mark.parametrize("cells", [1, 10])
def test_a_rate_supports_a_claim_only_beyond_its_margin(judge, claim, cells):
    assert judge(claim, cells, rate=(SIGNS[claim], 0.99)).verdict == "holds"
    assert judge(claim, cells, rate=(SIGNS[claim], 1.01)).verdict == "undecided"


@pytest.mark.parametrize("claim", SIGNS)
def test_a_second_look_decides_beyond_its_own_margin(judge, claim):
    sign = SIGNS[claim]
    looks = [(sign, 0.99), (sign, 1.01), (-sign, 1.01), (-sign, 0.99)]
    found = [judge(claim, rate=(-sign, 0.1), again=look).verdict for look in looks]
    assert found == ["holds", "undecided", "undecided", "refuted"]


@pytest.mark.parametrize("claim", SIGNS)
def test_a_first_look_alone_refutes_nothing(judge, claim):
    against = (-SIGNS[claim], 0.1)
    found = judge(claim, LOOKS + 3, rate=against, again=(0, 1))
    assert (found.verdict, found.contradicted) == ("undecided", 0)
    found = judge(claim, LOOKS + 3, rate=against, again=against)
    assert (found.verdict, found.contradicted) == ("refuted", LOOKS + 3)


@pytest.mark.parametrize("claim", SIGNS)
@pytest.mark.parametrize(("side", "verdict"), [(1, "holds"), (-1, "refuted")])
def test_theory_decides_unless_simulation_disagrees(judge, claim, side, verdict):
    exact = side * SIGNS[claim]
    assert judge(claim, exact=exact, rate=(-exact, 1.01)).verdict == verdict
    found = judge(claim, exact=exact, rate=(-exact, 0.99))
    assert found.verdict == "undecided" and "disagree" in found.note


@pytest.mark.parametrize("exact", [-1e-12, 0.0, 1e-12])
def test_an_exact_rate_at_zero_meets_only_a_bound_that_is_not_strict(judge, exact):
    found = [judge(claim, exact=exact).verdict for claim in SIGNS]
    assert found == ["undecided", "undecided", "undecided", "holds"]


@pytest.mark.parametrize("claim", SIGNS)
@pytest.mark.parametrize("outside", [1, -1])
def test_cells_outside_the_condition_have_no_say(judge, claim, outside):
    """Nor do they take the second looks that the one cell inside it needs."""
    sign = SIGNS[claim]
    exact, rest = [5 * outside] * 20 + [NAN], [UNKNOWN] * 20
    for first, again, verdict in [(0, sign, "holds"), (-sign, -sign, "refuted")]:
        keys = {"exact": exact, "rate": [*rest, (first, 0.1)], "again": (again, 0.1)}
        found = judge(f"{claim} if k > 20", 21, **keys)
        assert (found.verdict, found.cells, found.contradicted) == (verdict, 1, again != sign)


@pytest.mark.parametrize("claim", SIGNS)
def test_one_adverse_cell_among_many_is_looked_at_again(judge, claim):
    rates = [(SIGNS[claim], 0.1)] * 30
    rates[7] = (-SIGNS[claim], 0.1)
    found = judge(claim, 30, rate=rates, again=rates)
    assert (found.verdict, found.counterexample) == ("refuted", "k=8")


@pytest.mark.parametrize("claim", SIGNS)
@pytest.mark.parametrize("adverse", [2, 40], ids=["the weaker of two", "the clearest of many"])
def test_second_looks_reach_the_one_adverse_cell_that_is_true(judge, claim, adverse):
    sign = SIGNS[claim]
    first, again = [(-sign, 0.1)] * adverse + [(sign, 0.1)] * (40 - adverse), [(sign, 0.1)] * 40
    first[1] = again[1] = (-sign * (0.5 if adverse == 2 else 2), 0.1)
    assert judge(claim, 40, rate=first, again=again).counterexample == "k=2"


@pytest.mark.parametrize("claim", SIGNS)
def test_unclear_cells_are_looked_at_again_unless_most_are_clear(judge, claim):
    clear = (SIGNS[claim], 0.1)
    assert judge(claim, 4, rate=[clear, (0, 1)] * 2, again=clear).verdict == "holds"


def test_a_second_look_does_not_share_the_studys_step(judge):
    keys = {"rate": (1, 0.1), "again": (-1, 0.1), "study": {"scheme": "euler", "dt": 0.5}}
    assert judge("extinction", **keys).verdict == "holds"


def test_second_attractors_are_sought_near_the_threshold_and_where_the_ensemble_stays(judge):
    places = np.arange(40)
    keys = {"exact": -1.0 - places, "late_slope": -1.0 - places}
    near = np.where((places > 0) & (places < 5), Fate.PERSISTS, Fate.DIES)
    assert judge("extinction", 40, large=near, **keys).verdict == "refuted"
    keys["late_slope"][13] = 0
    lone = np.where(places == 13, Fate.PERSISTS, Fate.DIES)
    assert judge("extinction", 40, large=lone, **keys).counterexample == "k=14"


def test_cells_with_no_close_look_count_only_if_every_look_agrees(judge, monkeypatch):
    def lasting_infection(cell, _):
        fate = Fate.UNKNOWN if cell.table[0, 0] == 1 else Fate.PERSISTS
        return fate, Sighting(fate)

    monkeypatch.setattr(fates, "lasting_infection", lasting_infection)
    keys = {"equation": WITH_NO_RATE, "extinction_probability": 0, "late_slope": 0}
    assert judge("persistence", LOOKS + 3, **keys).unresolved == 1 + 3


def test_most_cells_must_support_a_claim(judge):
    clear, unclear = (-1, 0.5), (0, 1)
    assert judge("extinction", 4, rate=[clear] * 2 + [unclear] * 2).verdict == "undecided"
    found = judge("extinction", 5, rate=[clear] * 3 + [unclear] * 2)
    assert (found.verdict, found.unresolved) == ("holds", 2)


def test_every_part_of_a_conclusion_needs_support(judge):
    claim = "growth_rate > -2 and growth_rate < 0"
    rates = [(-2.5, 0.4), (-1.7, 0.4), (-1, 0.4), (-0.3, 0.4), (0.5, 0.4)]
    found = [judge(claim, rate=rate, again=rate).verdict for rate in rates]
    assert found == ["refuted", "undecided", "holds", "undecided", "refuted"]


@pytest.mark.parametrize(
    ("rate", "verdict"),
    [
        ((1, 0.0039), "holds"),
        ((1, 0.0041), "undecided"),
        ((1.003, 0.002), "refuted"),
        ((0.997, 0.002), "refuted"),
    ],
)
def test_an_equality_needs_a_fine_measurement(judge, rate, verdict):
    assert judge("growth_rate == 1", rate=rate, again=rate).verdict == verdict


@pytest.mark.parametrize("claim", SIGNS)
@pytest.mark.parametrize("is_repeated", [False, True])
def test_one_cell_that_leans_against_a_claim_twice_outweighs_the_rest(judge, claim, is_repeated):
    """Also if an earlier claim has already had that cell looked at again."""
    sign, claims = SIGNS[claim], "; ".join([claim] * (1 + is_repeated))
    first = [(sign, 0.1)] * 4 + [(-sign, 0.1)]
    found = [judge(claims, 5, rate=first, again=(-sign * e, 1)).verdict for e in (0.49, 0.51, NAN)]
    assert found == ["holds", "undecided", "undecided"]


def test_a_mean_that_leans_against_a_bound_twice_does_so_for_a_later_claim_too(judge):
    first, close = ([(0.5, 0.01)] * 4 + [last] for last in ((1.2, 0.01), (1.2, 0.3)))
    found = judge("mean(I) <= 1; mean(I) <= 1", 5, exact=1, mean=first, close=close)
    assert found.verdict == "undecided"


def test_an_invasion_that_refutes_nothing_spares_no_other_its_second_look(judge, monkeypatch):
    """The host of the first cell does not renew, and its epidemic dies out."""
    monkeypatch.setattr(fates, "lasting_infection", lambda *_: (Fate.DIES, Sighting(Fate.DIES)))
    equation = "dI = (S - 0.5)*I dt + I dB; dS = ((k - 1)*(1 - S) + I - S*I) dt"
    keys = {"exact": [1, NAN, -1], "rate": [UNKNOWN, (1, 0.1), UNKNOWN], "again": (1, 0.1)}
    found = judge("extinction", 3, equation=equation, **keys)
    assert (found.verdict, found.counterexample) == ("refuted", "k=2")


def test_one_failed_path_leaves_extinction_open(judge):
    assert judge("extinction", 3, exact=-1, failed_paths=[0, 1, 0]).verdict == "undecided"


def test_extinction_needs_a_large_infection_to_die_out_too(judge):
    found = {fate: judge("extinction", exact=-1, large=fate).verdict for fate in Fate}
    decided = {Fate.DIES: "holds", Fate.PERSISTS: "refuted"}
    assert found == dict.fromkeys(Fate, "undecided") | decided


@pytest.mark.parametrize(
    ("low", "verdicts"), [(0.49, ["undecided", "undecided"]), (0.51, ["holds", "refuted"])]
)
def test_absorption_counts_once_most_paths_have_surely_ended(judge, low, verdicts):
    keys = {
        "equation": ABSORBED,
        "extinction_probability_low": low,
        "extinction_probability": low + 0.1,
        "extinction_probability_high": low + 0.2,
    }
    assert [judge(claim, **keys).verdict for claim in FATES] == verdicts


@pytest.mark.parametrize(
    ("own", "far", "verdicts"),
    [
        (Fate.DIES, Fate.DIES, ["holds", "refuted"]),
        (Fate.PERSISTS, Fate.PERSISTS, ["refuted", "holds"]),
        (Fate.PERSISTS, Fate.DIES, ["refuted", "refuted"]),
        *((fate, fate, ["undecided"] * 2) for fate in (Fate.LINGERS, Fate.FAILS, Fate.UNKNOWN)),
    ],
)
@pytest.mark.parametrize(
    "keys",
    [
        {"equation": WITH_NO_RATE},
        {"equation": IN_A_LOGISTIC_HOST, "exact": 1},
        {"equation": "dI = -k*I^2 dt", "exact": 0},
    ],
    ids=["no rate", "a host that may not return", "a rate of zero without noise"],
)
def test_where_no_rate_settles_it_the_epidemic_does(judge, monkeypatch, keys, own, far, verdicts):
    monkeypatch.setattr(fates, "lasting_infection", lambda *_: (own, Sighting(far)))
    assert [judge(claim, **keys).verdict for claim in FATES] == verdicts


@pytest.mark.parametrize(
    ("large", "verdict"), [(Fate.PERSISTS, "refuted"), (Fate.LINGERS, "undecided")]
)
def test_an_epidemic_that_dies_out_is_tried_from_far_starts(judge, monkeypatch, large, verdict):
    monkeypatch.setattr(fates, "lasting_infection", lambda *_: (Fate.DIES, Sighting(Fate.DIES)))
    assert judge("extinction", equation=WITH_NO_RATE, large=large).verdict == verdict


@pytest.mark.parametrize(
    ("odd", "verdict"),
    [(Fate.UNKNOWN, "holds"), (Fate.LINGERS, "undecided"), (Fate.FAILS, "undecided")],
)
def test_one_epidemic_that_lingers_or_fails_outweighs_the_rest(judge, monkeypatch, odd, verdict):
    def lasting_infection(cell, _):
        fate = odd if cell.table[0, 0] == 2 else Fate.DIES
        return fate, Sighting(fate)

    monkeypatch.setattr(fates, "lasting_infection", lasting_infection)
    assert judge("extinction", 3, equation=WITH_NO_RATE).verdict == verdict


@pytest.mark.parametrize(
    ("share", "slope", "unresolved"), [(0, 0, 0), (0.01, 0, 3), (0, -0.001, 3)]
)
def test_a_cell_with_no_close_look_persists_only_if_no_path_declines(
    judge, monkeypatch, share, slope, unresolved
):
    lasts = Fate.PERSISTS, Sighting(Fate.PERSISTS)
    monkeypatch.setattr(fates, "lasting_infection", lambda *_: lasts)
    keys = {"extinction_probability": share, "late_slope": slope}
    assert judge("persistence", LOOKS + 3, equation=WITH_NO_RATE, **keys).unresolved == unresolved


@pytest.mark.parametrize(
    ("keys", "verdicts"),
    [
        ({"equation": BURNING_OUT, "exact": 1}, ["holds", "refuted"]),
        ({"equation": "dI = (k - I) dt + I dB"}, ["refuted", "holds"]),
        ({"equation": "dI = (k - I) dt + sqrt(I) dB"}, ["refuted", "holds"]),
        ({"exact": 1}, ["refuted", "holds"]),
    ],
    ids=["doomed", "imported", "imported after absorption", "only rare"],
)
def test_the_equations_outweigh_paths_that_are_extinct_at_t_end(judge, keys, verdicts):
    keys = keys | {"extinction_probability_low": 0.9}
    assert [judge(claim, **keys).verdict for claim in FATES] == verdicts


def test_one_cell_that_noise_has_yet_to_end_leaves_extinction_open(judge):
    keys = {"equation": ABSORBED, "extinction_probability_low": [0.9, 0.9, 0.1]}
    assert judge("extinction", 3, **keys).verdict == "undecided"


@pytest.mark.parametrize(
    ("exact", "slope", "share", "warning"),
    [
        (-0.1, -0.02, 0, "stays endemic"),
        (-0.1, -0.03, 0, ""),  # it falls at a quarter of the rate or more
        (-0.005, 0, 0, ""),  # too slowly to be seen by t_end
        (-0.1, 0, 0.95, ""),
        (0.1, -0.01, 1, "every path is dying"),
        (0.1, -0.005, 1, ""),
        (0.1, -0.01, 0.99, ""),
    ],
)
def test_an_ensemble_that_goes_against_its_rate_is_warned_of(judge, exact, slope, share, warning):
    shares = dict.fromkeys(["extinction_probability", "extinction_probability_high"], share)
    found = judge("positivity", exact=exact, late_slope=slope, **shares).findings.warnings
    assert [warning in each for each in found] == [True] * bool(warning)


def test_a_noisy_infection_that_nothing_lifts_from_zero_may_yet_end(judge, monkeypatch):
    lasts = Fate.PERSISTS, Sighting(Fate.PERSISTS)
    monkeypatch.setattr(fates, "lasting_infection", lambda *_: lasts)
    for claim in FATES:
        assert judge(claim, equation="dI = (I - k*I^0.5) dt + I dB").verdict == "undecided"


@pytest.mark.parametrize(
    ("persists", "course", "equation", "fate"),
    [
        (True, "settles", PLAIN, Fate.PERSISTS),
        (True, "falls", PLAIN, Fate.UNKNOWN),
        (False, "settles", PLAIN, Fate.LINGERS),
        (False, "falls", PLAIN, Fate.DIES),
        (False, "falls", "dI = (1 - k*I)*I dt + I dB", Fate.UNKNOWN),  # it must come back
        (False, "declines", PLAIN, Fate.UNKNOWN),
        (True, "fails", PLAIN, Fate.FAILS),
    ],
)
def test_a_noisy_fate_needs_both_layers(monkeypatch, persists, course, equation, fate):
    look = SimpleNamespace(course=course, fallen=np.zeros((1, 1)))
    monkeypatch.setattr(courses, "long_run", lambda *_: SimpleNamespace(persists=persists))
    monkeypatch.setattr(courses, "long_look", lambda *_: look)
    assert courses.lasting_infection(model_with("extinction", equation).cell(), 1)[0] == fate


def test_a_close_look_at_a_mean_decides_beyond_its_margin(judge):
    looks = [(0.9, 0.099), (0.9, 0.101), (1.1, 0.101), (1.1, 0.099)]
    found = [judge("mean(I) <= 1", exact=1, mean=(2, 0.1), close=e).verdict for e in looks]
    assert found == ["holds", "undecided", "undecided", "refuted"]


def test_a_brief_look_that_is_unclear_is_followed_by_a_thorough_one(judge):
    found = judge("mean(I) <= k", exact=1, brief=(1.1, 0.5), close=(1.1, 0.02))
    assert (found.verdict, found.note) == ("refuted", "mean(I) is 1.1 ± 0.02, where the bound is 1")


def test_a_brief_look_that_leans_against_a_bound_is_followed_up_among_clear_ones(judge):
    close = [(1.1, 0.02)] + [(0.5, 0.02)] * 4
    found = judge("mean(I) <= k", 5, exact=1, brief=(1.1, 0.5), close=close)
    assert found.counterexample == "k=1"


def test_one_adverse_mean_among_many_is_looked_at_closely(judge):
    found = [(0.9, 0.01)] * 40
    found[17] = (1.1, 0.01)
    assert judge("mean(I) <= 1", 40, exact=1, mean=found, close=found).counterexample == "k=18"


@pytest.mark.parametrize(
    ("equation", "verdicts"),
    [
        (PLAIN, ["holds", "refuted"]),
        ("dI = k*I*(I - 0.01)*(1 - I) dt + I/9 dB", ["undecided"] * 2),  # it starts above 0.01
    ],
)
def test_a_mean_is_zero_only_if_the_epidemic_follows_its_rate(judge, equation, verdicts):
    keys = {"equation": equation, "exact": -1, "close": (1, 0.01)}
    assert [judge(claim, **keys).verdict for claim in ("mean(I) == 0", "mean(I) > 0")] == verdicts


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ("mean(I) <= 2", "undecided"),
        ("mean(I) >= 2", "undecided"),
        ("mean(I) <= 0.5", "refuted"),
        ("mean(I) >= 0.5", "holds"),
    ],
)
def test_a_mean_with_heavy_tails_is_only_a_lower_bound(judge, claim, verdict):
    assert judge(claim, exact=1, close=(1, 0.01), is_heavy=True).verdict == verdict


@pytest.mark.parametrize(
    ("keys", "counts"),
    [
        ({"mean": (0.9, 0.09)}, True),
        ({"mean": (0.9, 0.092)}, False),  # with 1% for the step and the horizon
        ({"t_end": 18}, False),
        ({"failed_paths": 1}, False),
        ({"extinct_below": 0.09}, False),
        ({"late_slope_stderr": 0.04}, True),
        ({"late_slope_stderr": 0.042}, False),  # paths wander by a third of the rate
        ({"late_slope": -1, "extinction_probability": 1}, False),  # a lull
        ({"equation": "dI = (1 - k*I + R)*I dt + I dB; dR = (1 - R)/40 dt"}, True),
        ({"equation": "dI = (1 - k*I + R)*I dt + I dB; dR = (1 - R)/60 dt"}, False),
        ({"equation": "dI = (1 - k*I + R)*I dt + I dB; dR = (1 - R) dt", "t_end": 23}, False),
    ],
)
def test_a_mean_of_the_study_counts_only_from_a_sound_and_settled_run(judge, keys, counts):
    keys = {"mean": (0.9, 0.01), "close": (0.9, 0.01)} | keys
    found = judge("mean(I) <= 1", 20, exact=1, **keys)
    assert (found.unresolved == 0) == counts


def test_the_means_of_the_study_do_not_count_if_close_looks_cannot_repeat_them(judge):
    assert judge("mean(I) <= 1", 40, exact=1, mean=(0.9, 0.01)).verdict == "undecided"


@pytest.mark.parametrize(
    ("equation", "share", "verdict"),
    [
        (PLAIN, 0, "holds"),
        (PLAIN, 0.01, "undecided"),
        ("dI = -k*I dt + dB", 0, "undecided"),
        ("dI = -k*I dt + dB", 0.01, "refuted"),
    ],
)
def test_positivity_needs_the_equations_and_the_paths(judge, equation, share, verdict):
    assert judge("positivity", equation=equation, negative_share=share).verdict == verdict


def test_a_marginal_equilibrium_is_neither_stable_nor_unstable(judge):
    keys = {"equation": "dI = (k - 2 - I)*I dt"}
    found = judge("stable disease-free equilibrium", 3, **keys)
    assert (found.contradicted, found.unresolved, found.counterexample) == (1, 1, "k=3")
    found = judge("stable disease-free equilibrium", 2, **keys)
    assert found.verdict == "undecided" and "marginal" in found.note


def test_the_threshold_is_scored_only_where_both_signs_are_certain(judge):
    rates = [(1, 0.9), (-1, 0.9), (-1, 0.9), (-1, 0.9), (1, 0.9), (1, 1.1), (-1, 1.1)]
    (counts,) = judge("positivity", 7, rate=rates).findings.threshold.values()
    assert counts == {"agree": 1, "dies_above_one": 2, "invades_below_one": 1}


def test_what_speaks_against_either_part_speaks_against_both():
    one, other = Judgement.blank(5), Judgement.blank(5)
    for part, row in ((one, 0), (other, 1)):
        part.supported[:] = True
        part.contradict(row, f"note {row}")
        part.doubt(row + 2, "a doubt")
        part.suspect(np.ones(5, bool), np.arange(5) == row + 2)
    both = one & other
    flags = both.confirmed, both.suspected, both.doubts["a doubt"], both.supported
    assert [np.flatnonzero(each).tolist() for each in flags] == [[0, 1], [2, 3], [2, 3], [4]]
    assert [both.note(0), both.note(1)] == ["note 0", "note 1"]


@pytest.mark.parametrize("count", [2, 7])
def test_errors_add_up_however_they_are_correlated(count):
    symbols, weights = sp.symbols(f"x:{count}"), np.resize([2, -3], count)
    measured = dict.fromkeys(symbols, Bounds.around(np.ones(1), 0.1))
    found = bounds_of(sp.Add(*(weights * symbols)), {}, measured)
    expected = weights.sum() + 0.1 * np.abs(weights).sum() * np.array([-1, 0, 1])
    np.testing.assert_allclose(np.ravel([found.low, found.value, found.high]), expected)
