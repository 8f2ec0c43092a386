"""The solver's bound on delay, on cases that can be worked out on paper."""

import numpy as np
import pytest

from benchmarks.lower_bound import least_mean_delay_s
from benchmarks.timing import BenchmarkError
from tests.support import east, north, toy


def least_s(*routes, route):
    return least_mean_delay_s(toy(*routes), np.array(route), np.zeros(len(route)), known_s=10, time_limit_s=10)


def test_one_of_two_that_would_meet_loses_three_steps():
    assert least_s(east(-300), north(-300), route=[0, 1]) == (pytest.approx(1.5), True)


def test_a_queue_leaves_as_the_pad_clears():
    # The clearance is 27 m, or three steps.
    assert least_s(east(-300), north(-900), route=[0, 0, 0]) == (pytest.approx(3), True)


def test_it_refuses_a_network_for_which_it_would_be_no_bound():
    with pytest.raises(BenchmarkError, match="right angles"):
        least_s(east(-300), [(-300, -300), (300, 300)], route=[0, 1])
