import random
from itertools import combinations, product

import pytest

from acei.diagram.linear import Axis


@pytest.mark.parametrize("seed", range(20))
def test_the_solution_is_as_good_as_any_found_by_trying_all(seed):
    chance = random.Random(seed)
    pairs = chance.sample(list(combinations(range(5), 2)), 7)
    rules = [(one, other, chance.randrange(3), chance.randrange(4)) for one, other in pairs]
    axis = Axis()
    for one, other, distance, weight in rules:
        axis.apart(one, other, distance)
        axis.pull(one, other, weight)
    axis.solve()

    def cost(x):
        if any(x[other] - x[one] < distance for one, other, distance, _ in rules):
            return float("inf")
        return sum(weight * (x[other] - x[one]) for one, other, _, weight in rules)

    assert cost(axis) == min(map(cost, product(range(7), repeat=5)))
