"""The simulated building society in ../shared/data: its files, and the one mapping that reads them as they come."""

import pandas as pd

from tests.support.shared_data import shared_file

DATES = ("2024-12-31", "2025-03-31", "2025-06-30", "2025-09-30", "2025-12-31")
_KEY = {"column": "loan_id", "formula": '[MORT_NO] & "-" & [PART_NO]'}
_TAPE = (
    _KEY,
    {"column": "date", "source": "EXTRACT_DT"},
    {"column": "borrower_id", "source": "CUST_NO"},
    {"column": "property_id", "source": "SEC_REF"},
    {"column": "property_use", "source": "PROD_CLASS", "codes": "RES=residential; BTL=residential; COM=commercial"},
    {"column": "btl", "source": "PROD_CLASS", "codes": "RES=0; BTL=1; COM=blank"},
    {"column": "segment", "source": "PROD_CLASS"},
    {"column": "borrower_type", "source": "BORR_TYPE", "codes": "IND=individual; LTD=sme"},
    {"column": "let_properties", "source": "NO_BTL_PROPS"},
    {"column": "region", "source": "REGION_CD"},
    {"column": "start_date", "source": "COMPLETION_DT"},
    {"column": "maturity_date", "source": "MATURITY_DT"},
    {"column": "amortising", "source": "REPAY_METH", "codes": "CI=1; IO=0"},
    {"column": "rate", "source": "INT_RATE", "unit": "percent"},
    {"column": "fixed_until", "source": "FIX_END_DT"},
    {"column": "balance", "source": "CUR_BAL"},
    {"column": "payment", "source": "MTH_PAYMENT"},
    {"column": "arrears", "source": "ARREARS_AMT"},
    {"column": "property_value", "source": "ORIG_VAL"},
    {"column": "valuation_date", "source": "VAL_DT"},
    {"column": "state", "source": "ACCT_STATUS", "codes": "LIVE=blank; LITG=default; POSS=possession"},
    {"column": "forborne", "formula": 'IF([FORB_CD] = "", 0, 1)'},
    {"source": "RATE_TYPE"},
    {"source": "ORIG_ADV"},
)
_CLOSURES = (
    _KEY,
    {"column": "date", "source": "CLOSE_DT"},
    {"column": "reason", "source": "REASON", "codes": "REDEEMED=repaid; POSS_SALE=security_sold"},
    {"column": "balance", "source": "BAL_AT_CLOSE"},
    {"column": "written_off", "source": "WRITE_OFF"},
    {"column": "proceeds", "source": "NET_PROCEEDS"},
)


def extract(date=DATES[-1]):
    return shared_file(f"society/MORT_{str(date).replace('-', '')}.csv")


def extracts():
    return [extract(date) for date in DATES]


def closures():
    return shared_file("society/CLOSURES_2025.csv")


def hpi():
    return shared_file("society/HPI.csv")


def scenarios():
    return shared_file("society/scenarios.csv")


def society_mapping(table="loans"):
    """For the extracts as `table`, which is loans or tapes, and for the closures."""
    rows = [{"table": table} | row for row in _TAPE] + [{"table": "closures"} | row for row in _CLOSURES]
    return pd.DataFrame(rows, columns=["table", "column", "source", "formula", "unit", "codes"]).fillna("")
