"""What both languages are tried on."""

import pandas as pd
from support import DIABETES, ROACHES, ROOT, SONAR, np

CALLS = {
    "sample": (ROACHES, {"family": "negative-binomial", "exposure": "exposure2", "seed": 5}),
    "select": (DIABETES, {"fdr": 0.2}),
    "fit": (SONAR, {"penalty": "elastic-net", "exclude": ["V1", "V2"]}),
    "path": (DIABETES, {"grid": [0.1, 1 / 3], "no_intercept": True}),
    "anneal": (DIABETES, {"sweeps": 200}),
    "refit": (DIABETES, {"repeats": 5}),
    "trend": (ROOT / "examples/curve.csv", {"position": "x", "draws": 20}),
    "network": (ROOT / "examples/edges.csv", {"draws": 40, "warmup": 10}),
    "neural": (SONAR, {"draws": 4, "layers": [8]}),
}


def flags_of(keywords):
    words = {key: ",".join(map(str, value)) if isinstance(value, list) else value for key, value in keywords.items()}
    return [f"--{key.replace('_', '-')}" + ("" if word is True else f"={word}") for key, word in words.items()]


def numbers_of(found):
    """All but the times, and the text, which names flags or keywords."""
    kept = {
        key: value
        for key, value in found.items()
        if key not in ("seconds", "notes", "warnings", "columns", "file", "checks")
    }
    assert len(kept) > 10
    return kept


def messy_frame():
    generator, rows = np.random.default_rng(2), 120

    def with_gaps(values):
        return pd.Series(values).mask(generator.random(rows) < 0.05)

    dose = generator.integers(0, 400, rows) / 8
    return pd.DataFrame(
        {
            "patient": [f"p{i}" for i in range(rows)],
            "site": with_gaps(generator.choice(["south", "north", "east"], rows)).astype("category"),
            "word": with_gaps(generator.choice(["é", "b"], rows)),
            "day": with_gaps(pd.Timestamp("2021-03-01") + pd.to_timedelta(generator.integers(500, size=rows), "D")),
            "smokes": generator.random(rows) < 0.4,
            "dose": with_gaps(dose),
            "y": dose + generator.integers(0, 160, rows) / 8,
        }
    )
