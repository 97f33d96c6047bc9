from fractions import Fraction
from math import comb

import numpy as np
import pytest
import sympy

import ddtasep_lib as dd
from ddtasep_lib.exact.generator import generator_matrix, states, transitions


@pytest.mark.parametrize(
    ("model", "count"),
    [
        (dd.Ring(5, 2, 0.1, 0.2), comb(5, 2) * 2**5),
        (dd.Ring(5, 2, 0.1, 0.2, obstacles="excluded"), comb(5, 2) * 2**3),
        (dd.Ring(5, 2, 0, 0.2), comb(5, 2)),
        (dd.Ring(3, 0, 0.1, 0.2), 2**3),
        (dd.OpenChain(3, 1, 1, 0.1, 0.2), 4**3),
        (dd.OpenChain(3, 1, 1, [0, 0.1, 0], 0.2), 2**3 * 2),
        (dd.OpenChain(10, 1, 1, 0, 0, footprint=2), 144),  # a Fibonacci number
        (dd.OpenChain(4, 1, 1, 0, 0, footprint=10**18), 5),
    ],
)
def test_states_are_distinct_sorted_and_closed_under_the_rules(model, count):
    listed = states(model)
    assert listed == sorted(set(listed))
    assert len(listed) == count
    assert {target for state in listed for target, _ in transitions(model, state)} == set(listed)


def test_an_independent_obstacle_blocks_the_particle_on_its_own_site():
    events = dict(transitions(dd.Ring(4, 2, 2, 3, v=5), ((0, 1, 0, 1), (0, 1, 0, 0))))
    assert events == {
        ((0, 1, 0, 1), (1, 1, 0, 0)): 2,
        ((0, 1, 0, 1), (0, 0, 0, 0)): 3,
        ((0, 1, 0, 1), (0, 1, 1, 0)): 2,
        ((0, 1, 0, 1), (0, 1, 0, 1)): 2,
        ((1, 1, 0, 0), (0, 1, 0, 0)): 5,
    }


def test_an_excluded_obstacle_needs_a_hole_and_blocks_the_way_in():
    ring = dd.Ring(4, 2, 2, 3, v=5, obstacles="excluded")
    assert dict(transitions(ring, ((0, 1, 0, 1), (1, 0, 0, 0)))) == {
        ((0, 1, 0, 1), (0, 0, 0, 0)): 3,
        ((0, 1, 0, 1), (1, 0, 1, 0)): 2,
        ((0, 0, 1, 1), (1, 0, 0, 0)): 5,
    }


def test_symbolic_rates_give_the_papers_speed_of_a_lone_particle_on_one_site():
    alpha, v, k_plus, k_minus = sympy.symbols("alpha v k_plus k_minus", positive=True)
    chain = dd.OpenChain(1, 1, 1, 1, 1)
    listed = states(chain)
    Q = sympy.zeros(4)
    for i, state in enumerate(listed):
        rates = {"alpha": alpha, "beta": v, "k_plus": k_plus, "k_minus": k_minus}
        for target, rate in transitions(chain, state, **rates):
            Q[listed.index(target), i] += rate
            Q[i, i] -= rate
    (P,) = Q.nullspace()
    stay = sympy.cancel((P[2] + P[3]) / (v * P[2])).subs(alpha, 0)
    K = k_plus + k_minus
    assert sympy.simplify(1 / stay - v * k_minus / (K + v * k_plus / K)) == 0


def test_stand_in_rates_may_differ_from_site_to_site():
    chain = dd.OpenChain(3, 1, 1, 0, 0)
    events = transitions(chain, ((1, 1, 0), (0, 0, 0)), v=[Fraction(1, 3), Fraction(1, 7)])
    assert list(events) == [(((1, 0, 1), (0, 0, 0)), Fraction(1, 7))]


def test_a_stand_in_must_be_a_rate_of_the_model():
    with pytest.raises(TypeError, match=r"alpha is no rate.*k_plus"):
        list(transitions(dd.Ring(2, 1, 1, 1), ((1, 0), (0, 0)), alpha=1))


def test_the_matrix_acts_on_columns_in_the_order_of_the_states():
    Q = generator_matrix(dd.OpenChain(1, alpha=2, beta=3, k_plus=5, k_minus=7))
    expected = [[-7, 7, 3, 0], [5, -9, 0, 0], [2, 0, -8, 7], [0, 2, 5, -7]]
    np.testing.assert_array_equal(Q.toarray(), expected)


def test_a_model_with_one_state_has_a_zero_matrix():
    assert generator_matrix(dd.Ring(3, 3, 0, 0)).toarray().tolist() == [[0]]


@pytest.mark.parametrize("build", [states, generator_matrix])
def test_too_many_states_are_refused(build):
    with pytest.raises(ValueError, match=r"L=40.*GB.*simulate"):
        build(dd.Ring(40, 20, 1, 1))
