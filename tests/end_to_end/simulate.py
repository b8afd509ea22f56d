"""Tables from known models, and the parts of a result that say whether it found them."""

import sys

import pandas as pd  # noqa: F401
from scipy.special import expit  # noqa: F401
from support import *

sys.path.append(str(ROOT / "bench"))
from simulated import FAMILIES, covers, effect_of, family_flags, response_for, write_bed, write_columns  # noqa: F401

PRIORS = ["laplace", "horseshoe", "bridge", "spike-slab", "mixture"]


def parameter(found, name, kind="coefficient"):
    return next(row for row in found["parameters"] if row["name"] == name and row["kind"] == kind)


def failed_checks(found):
    return {row["name"] for row in found["checks"] if not row["passed"]}
