"""The papers' parameter sets, as changes to the built-in models, with reference exponents.

The exponents are from closed forms, or from quadrature over the inverse gamma density.
"""

SIS_EXAMPLE_1 = {"mu": 0.5, "beta": 0.92, "gamma": 0.4, "sigma": 0.2}
SIS_ENDEMIC = {"beta": 1.5, "sigma": 0.8}
SIR_FIGURE_1 = {"gamma": 0.01, "mu": 0.01, "r": 0.01, "alpha1": 0.1, "alpha2": 0.1}
SIR_FIGURE_1 |= {"sigma1": 0.03, "sigma2": 0.03}
SIR_FIGURE_3 = {"beta": 0.02, "mu": 0.1, "r": 0.025, "alpha1": 0.02, "alpha2": 0.5}
SIR_FIGURE_3 |= {"sigma1": 0.1, "sigma2": 0.05}
SIR_FIGURE_5 = {"beta": 0.02, "gamma": 0.1, "mu": 0.01, "nu": 0.05, "alpha1": 0.07}
SIR_FIGURE_5 |= {"sigma1": 0.1, "sigma2": 0.5}
SIR_FIGURE_6 = {"beta": 0.02, "gamma": 0.1, "mu": 0.1, "nu": 0.02, "alpha1": 0.01}
SICV_FIGURE_3 = {"A": 0.95, "beta": 2.6, "rho": 0, "delta1": 0.2, "delta2": 0.1, "alpha": 0.3}
SICV_FIGURE_3 |= {"xi": 0.24}
SVIR_SECTION_5_2 = {"p": 0.4, "beta": 0.5, "mu": 0.3, "sigma": 0.7, "m": 0.5, "alpha": 0.8}
SEIAR_EXTINCTION = {"beta": 0.03, "w": 0.14, "w_a": 0.05, "lambda": 0.005, "lambda_a": 0.004}
SEIAR_EXTINCTION |= {"xi": 0.02, "sigma": 0.5}
SEIAR_COUNTEREXAMPLE = {"w": 0.14, "w_a": 0.05, "lambda": 0.5, "lambda_a": 0.5, "sigma": 0.05}

EXPONENTS = [
    ("sis", SIS_EXAMPLE_1, 0, "closed form"),
    ("sis", {}, -0.075, "closed form"),
    ("sis", {"beta": 1}, 0.025, "closed form"),
    ("sir_immigration", SIR_FIGURE_1, 0.066256, "quadrature"),
    ("sir_immigration", SIR_FIGURE_3, 0.339644, "quadrature"),
    ("sir_immigration", {}, -0.026691, "quadrature"),
    ("sir_immigration", {"sigma2": 0.12}, -0.013891, "quadrature"),
    ("sir_immigration", SIR_FIGURE_5, -0.087241, "quadrature"),
    ("sicv", {}, -0.068682, "closed form"),
    ("sicv", SICV_FIGURE_3, 3.064372, "closed form"),
    ("svir", {}, 0.0438, "closed form"),
    ("svir", SVIR_SECTION_5_2, -0.246032, "closed form"),
    ("seiar", SEIAR_EXTINCTION | {"sigma": 0}, -0.026663, "spectral abscissa"),
    ("seiar", {"sigma": 0}, 0.210364, "spectral abscissa"),
]
