import dataclasses
import math

import numpy as np
import pandas as pd
import pytest

import ddtasep_lib as dd

RING = {"L": 10, "M": 4, "k_plus": 0.1, "k_minus": 0.2}
CHAIN = {"L": 3, "alpha": 0.3, "beta": 0.6, "k_plus": 0.1, "k_minus": 0.2}
BAD_RATES = [-1, math.nan, math.inf, "0.1", None, 1j, True, 1e-300, 10**400]


@pytest.mark.parametrize("value", BAD_RATES, ids=lambda value: repr(value)[:10])
@pytest.mark.parametrize(
    ("kind", "valid", "name"),
    [(dd.Ring, RING, name) for name in ("k_plus", "k_minus", "v")]
    + [(dd.OpenChain, CHAIN, name) for name in ("alpha", "beta", "k_plus", "k_minus", "v")],
)
def test_a_bad_rate_is_named(kind, valid, name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name}="):
        kind(**{**valid, name: value})


@pytest.mark.parametrize(
    ("name", "value"),
    [("L", 10.5), ("L", 1), ("L", "10"), ("M", -1), ("M", 11), ("M", 0.4), ("obstacles", "none")],
)
def test_a_bad_ring_names_parameter_and_value(name, value):
    with pytest.raises((TypeError, ValueError), match=f"^{name}={value!r}"):
        dd.Ring(**{**RING, name: value})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"L": 0}, "L=0"),
        ({"footprint": 0}, "footprint=0"),
        ({"footprint": 1.5}, "footprint=1.5"),
        ({"v": [1, 2, 3]}, "v holds 3 rates; give one number or L - 1 = 2"),
        ({"k_plus": [1, 2]}, "k_plus holds 2 rates"),
        ({"k_minus": [1, -2, 3]}, r"k_minus\[1\]=-2"),
        ({"k_minus": [[1, 2]] * 3}, r"k_minus\[0\]="),
        ({"v": pd.DataFrame([6.5, 12])}, r"v is a table of shape \(2, 1\)"),
        ({"footprint": 10**30}, "footprint=1000"),
    ],
)
def test_a_bad_chain_is_explained(changes, message):
    with pytest.raises((TypeError, ValueError), match=message):
        dd.OpenChain(**{**CHAIN, **changes})


def test_numpy_scalars_make_the_same_model():
    ring = dd.Ring(np.int32(10), np.float64(4), np.float32(0.5), np.array(0.25), v=np.int64(1))
    assert repr(ring) == repr(dd.Ring(10, 4, 0.5, 0.25))


def test_a_chain_is_frozen_and_owns_its_rates():
    rates = np.array([1.0, 2.0])
    chain = dd.OpenChain(**CHAIN, v=rates)
    rates[0] = 9
    assert {chain} == {dd.OpenChain(**CHAIN, v=[1, 2])}
    with pytest.raises(dataclasses.FrozenInstanceError):
        chain.alpha = 1
