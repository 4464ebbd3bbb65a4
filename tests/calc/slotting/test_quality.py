"""Quartiles of rent within a segment, against pandas' ranks."""

import numpy as np
import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from calc.slotting import quality

RENTS = st.one_of(st.just(np.nan), st.integers(1, 12).map(float))


@given(st.lists(st.tuples(st.sampled_from([0, 1, 2]), RENTS), min_size=1, max_size=30))
def test_the_quartile_counts_the_share_of_the_segment_with_a_higher_rent(rows):
    segment, rent = map(np.array, zip(*rows, strict=True))
    peers = np.arange(3), segment, rent
    lowest = quality.lowest_rent(np.array(quality.QUARTILES)[:, None], quality.count_ranked(*peers), *peers)
    found = quality.quality_of(np.nan, rent, list(lowest[:, segment]))
    groups = pd.Series(rent).groupby(segment)
    expected = 1 + 4 * (groups.rank(method="min", ascending=False) - 1) // groups.transform("count")
    assert found[~np.isnan(rent)].tolist() == expected.dropna().tolist()
