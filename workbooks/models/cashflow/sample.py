"""An illustrative book with each kind of loan, one of which cannot be graded; and the built-in assumptions."""

from __future__ import annotations

import datetime as dt
import io

import numpy as np
import pandas as pd

from calc.cashflow import economy
from calc.cashflow.sectors import BUILT_IN_REGIONS, BUILT_IN_SECTORS
from workbooks.inputs.samples import MARK, noted_as_sample

AS_OF = dt.date(2025, 12, 31)

_LOANS = """\
loan_id,balance,start_date,maturity_date,rate_type,rate,margin,balloon,cap,floor,reserve,switch_date,hedged_share
L1,5400000,2025-12-31,2030-12-31,fixed,0.055,0.02,,,,,,
L2,13200000,2023-06-30,2028-06-30,floating,,0.0225,,0.0725,0.03,,,
L3,8400000,2024-09-30,2029-09-30,part_hedged,0.058,0.021,7700000,,,60000,2028-09-30,0.7
L4,3300000,2025-03-31,2032-03-31,fixed_then_floating,0.06,0.024,3000000,,,,2028-03-31,
L5,5600000,2024-12-31,2029-12-31,floating,,0.03,5100000,,,30000,,
L6,4200000,2025-06-30,2030-06-30,floating_then_fixed,0.059,0.02,,,,40000,2026-12-31,
L7,1800000,2022-03-31,2027-03-31,fixed,0.042,0.025,,,,,,
"""
_PROPERTIES = """\
property_id,loan_id,value,valuation_date,sector,region,tenure,vacant_value,build_date,refurbishment_date,ground_rent
P1,L1,9000000,2025-11-30,shops,Rest of UK,freehold,6500000,1988-06-30,,
P2,L2,24000000,2025-09-30,offices,South East,freehold,18000000,2004-06-30,2019-06-30,
P3,L3,9500000,2025-06-30,industrials,Rest of UK,freehold,8000000,2012-06-30,,
P4,L3,5000000,2025-06-30,industrials,South East,leasehold,4100000,1985-06-30,,12000
P5,L4,5600000,2025-03-31,shops,South East,freehold,4300000,1965-06-30,,
P6,L5,8300000,2025-10-31,offices,Rest of UK,freehold,5400000,1999-06-30,,
P7,L6,8800000,2025-05-31,industrials,national,freehold,7400000,2021-06-30,,
P8,L7,,,shops,Rest of UK,freehold,,1972-06-30,,
"""
_UNITS = """\
property_id,unit_id,rent,erv,lease_end,tenant,tenant_pd,break_date,review_date,review_type,review_years
P1,Store,560000,520000,2037-06-30,Supermarket,0.006,,2026-06-30,indexed,1
P2,Ground,310000,330000,2029-03-31,Gym,0.035,,,,
P2,First,480000,500000,2033-09-30,Insurer,0.003,2028-09-30,2028-09-30,upward_only,5
P2,Second,470000,500000,2031-12-31,Law firm,0.005,,2026-12-31,upward_only,5
P2,Third,390000,420000,2027-06-30,Software house,0.018,,,,
P3,A,390000,420000,2034-12-31,Parcel carrier,0.009,,2029-12-31,upward_only,5
P3,B,290000,300000,2031-03-31,Food wholesaler,0.015,2028-03-31,,,
P4,1,210000,230000,2032-06-30,Builders merchant,0.012,,2027-06-30,open,5
P4,2,170000,175000,2027-09-30,Printer,0.04,,,,
P5,1,150000,140000,2034-03-31,Chemist,0.004,,2029-03-31,upward_only,5
P5,2,120000,110000,2030-09-30,Bank branch,0.002,2027-09-30,,,
P5,3,95000,90000,2028-12-31,Cafe,0.045,,,,
P5,4,0,60000,,,,,,,
P6,North,400000,340000,2032-09-30,Call centre,0.025,2027-09-30,,,
P6,South,260000,230000,2030-06-30,Accountants,0.008,,,,
P7,East,300000,320000,2036-06-30,Distributor,0.007,,2026-06-30,upward_only,5
P7,West,250000,260000,2035-12-31,Manufacturer,0.011,,2030-12-31,upward_only,5
P8,Shop,190000,170000,2029-06-30,Furniture shop,0.03,,,,
"""


def _table(text: str) -> pd.DataFrame:
    frame = pd.read_csv(io.StringIO(text), dtype={"unit_id": str})
    for column in frame.columns:
        if column in ("loan_id", "property_id"):
            frame[column] = f"{MARK}-" + frame[column]
        elif column.endswith(("_date", "_end")):
            frame[column] = pd.to_datetime(frame[column])
    return frame


def samples() -> dict[str, pd.DataFrame]:
    schedule = "loan_id,date,repayment,drawing\nL6,2026-06-30,,600000\nL6,2028-06-30,40000,\nL6,2029-06-30,40000,\n"
    loans = _table(_LOANS)
    stretched = loans["loan_id"] == f"{MARK}-L5"
    return {
        "loans": loans.assign(origination_ltv=np.where(stretched, 0.82, np.nan), refinanced=stretched * 1),
        "properties": _table(_PROPERTIES),
        "units": _table(_UNITS),
        "schedule": _table(schedule),
        "sectors": noted_as_sample(
            pd.DataFrame(BUILT_IN_SECTORS), "Radley's exhibits 4 and 6; residential and hotels are ours"
        ),
        "regions": noted_as_sample(pd.DataFrame(BUILT_IN_REGIONS), "after Radley's exhibit 8"),
        "economy": noted_as_sample(pd.DataFrame(economy.illustrative())),
    }
