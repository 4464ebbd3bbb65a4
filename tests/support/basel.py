"""The Basel rule for one loan, written out with the standard library alone, as an oracle."""

import math
from statistics import NormalDist


def longhand_k(pd, lgd, maturity=2.5, asset_class="ipre", regime="basel3", turnover=None):
    normal = NormalDist()
    pd = max(pd, 0.0005 if regime == "basel3" else 0.0003)
    weight = math.expm1(-50 * pd) / math.expm1(-50)
    if asset_class == "residential":
        rho, adjustment = 0.15, 1
    else:
        highest = 0.30 if asset_class == "hvcre" else 0.24
        rho = highest - (highest - 0.12) * weight
        if asset_class == "corporate" and turnover is not None and turnover < 50:
            rho -= 0.04 * (50 - max(turnover, 5)) / 45
        root = 0.08451 - 0.05898 * math.log(pd) if regime == "cp3" else 0.11852 - 0.05478 * math.log(pd)
        adjustment = 1 + (min(max(maturity, 1), 5) - 1) * root**2 / (1 - 1.5 * root**2)
    stressed = normal.cdf(normal.inv_cdf(pd) / math.sqrt(1 - rho) + math.sqrt(rho / (1 - rho)) * normal.inv_cdf(0.999))
    return lgd * adjustment * (stressed if regime == "cp3" else stressed - pd)
