"""The description of the IPD sample in Frodsham and Gimblett (2012): tables 1 and 2, and the appendix."""

from typing import NamedTuple


class Segment(NamedTuple):
    """Changes are in per cent from 2007Q2. The trough is 2009Q2 and the end 2011Q4. Quartiles are lowest first."""

    name: str
    value_millions: float
    lot_sizes: tuple[int, ...]
    lease_quartiles: tuple[float, float, float]
    value_at_trough: float
    value_at_end: float
    income_at_trough: float
    income_at_end: float
    trough_value_quartiles: tuple[float, float, float]
    end_income_quartiles: tuple[float, float, float]


# The bands that `lot_sizes` counts, in millions. The paper leaves the outer two ends open.
LOT_EDGES = (0.4, 1, 2.5, 5, 10, 20)

SEGMENTS = (
    Segment("Standard retail, South East", 2944, (7, 53, 107, 88, 62, 24), (3.5, 6.3, 10.7),
            -33.0, -16.1, 1.6, 2.6, (-40.5, -35.4, -29.3), (-6.9, 0.8, 16.5)),
    Segment("Standard retail, rest of UK", 4016, (12, 91, 129, 127, 79, 41), (3.8, 6.6, 10.6),
            -38.0, -31.4, -4.0, -7.6, (-44.0, -38.0, -32.6), (-16.0, 0.0, 6.6)),
    Segment("Shopping centres", 9954, (0, 0, 2, 6, 15, 80), (6.4, 8.2, 11.4),
            -43.6, -31.8, 1.0, -0.7, (-50.5, -43.5, -37.8), (-12.8, -3.2, 4.3)),
    Segment("Retail warehouses", 12439, (0, 4, 36, 112, 133, 169), (8.4, 11.3, 13.8),
            -46.3, -27.6, 3.6, 2.7, (-50.3, -45.8, -41.7), (-3.7, 0.9, 11.8)),
    Segment("Offices, City", 1318, (0, 2, 3, 12, 21, 22), (2.2, 3.6, 5.3),
            -44.1, -21.9, 12.5, 7.0, (-52.1, -47.1, -40.5), (-23.9, 1.2, 36.5)),
    Segment("Offices, West End", 5039, (0, 4, 13, 23, 40, 76), (2.8, 4.7, 6.6),
            -42.6, -19.4, 9.9, 3.6, (-49.1, -43.2, -36.9), (-16.3, 1.7, 22.8)),
    Segment("Offices, South East", 4912, (3, 22, 75, 123, 104, 61), (2.8, 4.1, 6.7),
            -40.9, -39.7, -0.3, -14.0, (-46.8, -42.0, -37.0), (-37.7, 0.0, 1.1)),
    Segment("Offices, rest of UK", 3443, (3, 14, 50, 89, 70, 44), (2.9, 4.8, 7.2),
            -40.8, -41.4, 0.4, -10.0, (-45.2, -40.9, -35.0), (-28.8, 0.0, 4.0)),
    Segment("Industrials, South East", 6451, (2, 28, 125, 168, 145, 65), (3.1, 4.7, 6.9),
            -40.3, -29.5, -0.7, -5.5, (-44.9, -40.4, -35.8), (-17.7, 0.0, 6.8)),
    # The last count is printed as 37, which is one too many for both its row and its column.
    Segment("Industrials, rest of UK", 4134, (10, 87, 167, 170, 76, 36), (2.8, 4.4, 8.6),
            -40.9, -35.6, -3.3, -9.5, (-44.2, -39.9, -34.9), (-17.0, 0.0, 7.5)),
    Segment("Other", 1968, (3, 10, 23, 17, 21, 38), (14.0, 15.9, 18.4),
            -35.8, -19.3, 3.0, 4.4, (-40.9, -36.2, -27.9), (0.0, 8.2, 15.1)),
)  # fmt: skip
