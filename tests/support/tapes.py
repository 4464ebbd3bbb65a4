"""A model that only screens, for trying shared declarations apart from any model's maths."""

from dataclasses import replace

import pandas as pd

from calc.findings import Rank
from workbooks.inputs.settings import ModelSettings
from workbooks.runs.job import Job
from workbooks.runs.registry import find_model


def screened(specs, tables, settings=None, declared=ModelSettings, **more):
    """The inputs as a model with these tables would be given them."""
    model = replace(find_model("cohort"), tables=tuple(specs), settings=declared, check=lambda inputs: None, **more)
    return Job(model, None, tables, settings).check()[0]


def doubts(inputs):
    return [each.text for each in inputs.findings if each.order == Rank.DOUBT]


def loans(count=3, **columns):
    return pd.DataFrame({"loan_id": [f"L{number}" for number in range(count)], **columns})


def notes_of(table):
    """The words of the reader's findings, with those that are warnings marked."""
    return [("" if each.rank == "note" else "Warning: ") + each.text for each in table.findings]
