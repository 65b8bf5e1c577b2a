"""The way from drawn totals to a range."""

import numpy as np

from proved_cli.estimation.ranges import Allowance, DrawnTotal, drawn_counts


def test_without_an_allowance_a_range_holds_19_draws_in_20(rng):
    dice = np.random.default_rng(rng.getrandbits(32))
    chances = dice.random(300)
    total = DrawnTotal(draws=drawn_counts(chances, dice), mean=chances.sum(), least=0, most=300)
    spread = total.spread(Allowance(down=0.5, up=0.5))
    truths = (dice.random((4_000, 300)) < chances).sum(axis=1)
    assert 0.925 < ((spread.low <= truths) & (truths <= spread.high)).mean() < 0.98


def test_a_range_holds_its_mean_stays_in_its_bounds_and_grows_with_the_allowance(rng):
    for _ in range(200):
        least, most = sorted(rng.sample(range(50), 2))
        total = DrawnTotal(
            draws=np.array([rng.randint(least, most) for _ in range(rng.randint(1, 9))], float),
            mean=round(rng.uniform(least, most), 3),
            least=least,
            most=most,
            fall=rng.uniform(0, 30),
            rise=rng.uniform(0, 30),
            rise_squares=rng.uniform(0, 30),
            is_count=rng.random() < 0.5,
        )
        narrow, wide = total.spread(Allowance(0, 0)), total.spread(Allowance(0.3, 0.3))
        assert least <= wide.low <= narrow.low <= total.mean <= narrow.high <= wide.high <= most
