import numba
import numpy as np
import pytest

from fadeout.engine.native import vector_math

GENERATOR = np.random.default_rng(1)
SPECIAL = [0.0, 1.0, -1.0, np.inf, -np.inf, np.nan, 5e-324, 1e308, -800, 800]
ARGUMENTS = np.concatenate(
    [
        SPECIAL,
        GENERATOR.uniform(-700, 700, 5000),
        GENERATOR.uniform(-2, 2, 5000),
        10 ** GENERATOR.uniform(-300, 300, 5000),
        -(10 ** GENERATOR.uniform(-300, 0, 5000)),
    ]
)


@pytest.mark.parametrize("name", ["exp", "log", "expm1", "log1p", "tanh"])
def test_agrees_with_libm_to_a_few_units_in_the_last_place(name):
    function = getattr(vector_math, name)
    ours = numba.njit(lambda x: function(x))
    with np.errstate(all="ignore"):
        expected = getattr(np, name)(ARGUMENTS)
    np.testing.assert_allclose(list(map(ours, ARGUMENTS)), expected, rtol=1e-15, atol=1e-320)
