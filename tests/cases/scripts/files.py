"""Files and flags that the program gets wrong. $LARIAT names it. Needs pandas, scikit-learn, pyreadstat, openpyxl and h5py."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
from sklearn.datasets import dump_svmlight_file

LARIAT = Path(os.environ["LARIAT"]).resolve()
random = np.random.default_rng(int(sys.argv[1]) if len(sys.argv) > 1 else 1)
x, noise, group = random.normal(size=400), random.normal(0, 0.1, 400), random.integers(0, 3, 400)


def call(words):
    done = subprocess.run(
        [LARIAT, *words.split(), "--threads", "1", "--format", "json"], capture_output=True, text=True
    )
    result = json.loads(done.stdout) if done.returncode == 0 else {"parameters": [], "warnings": [], "notes": []}
    return {
        **result,
        "status": done.returncode,
        "said": done.stderr,
        "means": {p["name"]: p.get("mean") for p in result.get("parameters", [])},
    }


def near(result, name, value, tolerance):
    return abs((result["means"].get(name) or np.inf) - value) <= tolerance


def book(rows, first_format=None, merged=()):
    workbook = openpyxl.Workbook()
    for row in rows:
        workbook.active.append(row)
    for cell in workbook.active["A"][1:] if first_format else []:
        cell.number_format = first_format
    for cells in merged:
        workbook.active.merge_cells(cells)
    workbook.save("t.xlsx")


def labelled_event():
    """The codes say which value is the event, whatever their labels' spelling."""
    death, leaving = random.exponential(np.exp(-x)), random.exponential(1, 400)
    table = pd.DataFrame({"x": x, "t": np.minimum(death, leaving), "d": (death < leaving) * 1})
    pyreadstat.write_dta(table, "t.dta", variable_value_labels={"d": {0: "Survived", 1: "Died"}})
    return near(call("sample t.dta --family cox --time t --response d"), "x", 1, 0.3)


def control_as_event():
    """The event is "case", although "control" sorts last."""
    pd.DataFrame({"x": x, "y": np.where(random.logistic(size=400) < x, "case", "control")}).to_csv("t.csv", index=False)
    return call("sample t.csv")["event"] == "case"


def one_unlabelled_code():
    """New rows are read as the training rows were: only the row with an unknown code is imputed."""
    labels = {"g": {0: "a", 1: "b", 2: "c"}}
    pyreadstat.write_sav(
        pd.DataFrame({"x": x, "g": group, "y": x + 5 * group + noise}), "t.sav", variable_value_labels=labels
    )
    pyreadstat.write_sav(pd.DataFrame({"x": 0.0, "g": [0, 1, 2, 7]}), "new.sav", variable_value_labels=labels)
    call("sample t.sav -o t.h5")
    return [bool(row.get("imputed")) for row in call("predict t.h5 new.sav").get("predictions", [])] == [
        False,
        False,
        False,
        True,
    ]


def midnight():
    """24:00 is 24 hours, in a column that holds 23:00 as 23."""
    hours = random.integers(1, 25, 400)
    book([["t", "y"], *([int(h) / 24, float(h + e)] for h, e in zip(hours, noise, strict=False))], "h:mm")
    return near(call("sample t.xlsx"), "t", 1, 0.02)


def merged_cells():
    """A cell merged down over several rows belongs to each."""
    level = np.repeat([0, 1], 200)
    book(
        [
            ["g", "x", "y"],
            *(["ab"[k], float(a), float(a + 5 * k + e)] for k, a, e in zip(level, x, noise, strict=False)),
        ],
        merged=["A2:A201", "A202:A401"],
    )
    return near(call("sample t.xlsx"), "g=b", 5, 0.1)


def shifted_indices():
    """A model from 1-based svmlight meets an index 0. Predict rightly, warn or refuse."""
    matrix = random.normal(size=(400, 6))
    y = 3 * matrix[:, 0] - 2 * matrix[:, 1] + noise
    dump_svmlight_file(matrix, y, "one.svm", zero_based=False)
    dump_svmlight_file(matrix, y, "zero.svm")
    call("sample one.svm -o t.h5")
    result = call("predict t.h5 zero.svm")
    return (
        result["status"] == 2
        or "index" in " ".join(result["warnings"])
        or np.allclose([r["mean"] for r in result["predictions"]], y, atol=0.6)
    )


def older_anndata():
    """AnnData 0.7 keeps categories apart, and -1 means missing."""
    with h5py.File("t.h5ad", "w") as file:
        file["X"], text = np.c_[x, noise], h5py.string_dtype()
        for name, index, columns in (("obs", [f"c{i}" for i in range(400)], ["kind"]), ("var", ["a", "b"], [])):
            frame = file.create_group(name)
            frame.attrs.update(
                {
                    "_index": "_index",
                    "encoding-type": "dataframe",
                    "encoding-version": "0.1.0",
                    "column-order": np.array(columns, text),
                }
            )
            frame["_index"] = np.array(index, text)
        file["obs/__categories/kind"] = np.array(["B", "T"], text)
        file["obs/kind"] = np.where(np.arange(400) < 20, -1, group > 0).astype("i1")
        file["obs/kind"].attrs["categories"] = file["obs/__categories/kind"].ref
    result = call("sample t.h5ad --response kind")
    return (result.get("family"), result.get("rows")) == ("binomial", 380)


def slash_in_a_class():
    pd.DataFrame({"x": x, "stage": np.array(["I/II", "III", "IV"])[group]}).to_csv("t.csv", index=False)
    call("fit t.csv --lambda 0.02 -o t.h5")
    return call("predict t.h5 t.csv -o predicted.h5")["status"] == 0


def constant_columns():
    """Crashes: the route is chosen on all the columns, and run on those that vary."""
    matrix = np.c_[random.normal(size=(400, 500)), np.zeros((400, 600))]
    pd.DataFrame(matrix.round(4)).add_prefix("x").assign(y=matrix[:, 0] + x).to_csv("t.csv", index=False)
    return near(call("sample t.csv --prior-rate sample --draws 200"), "x0", 0.7, 0.45)


def sharded_hmc():
    """Crashes: a sharded Gaussian model keeps no rows."""
    pd.DataFrame({"x": x, "y": x + noise}).to_csv("t.csv", index=False)
    return call("sample t.csv --data-layout sharded --method hmc")["status"] in (0, 2)


def late_response():
    """With unlabelled rows first, a sharded run takes another column as the response."""
    table = pd.DataFrame(random.normal(size=(100000, 7)).round(5), columns=[*"abcdef", "y"])
    table.loc[:45000, "y"] = np.nan
    table.to_csv("t.csv", index=False)
    result = call("sample t.csv --data-layout sharded")
    return result["status"] == 2 or "f" in result["means"]


def awkward_parts():
    """Parts are matched by their headers, and one may have no rows."""
    table = pd.DataFrame({"a": x, "b": group, "y": x + noise})
    os.mkdir("parts")
    for k, part in enumerate([table[:0], table[:200], table[200:][["b", "a", "y"]]]):
        part.to_csv(f"parts/part-{k}.csv", index=False)
    return near(call("sample parts"), "a", 1, 0.05)


def header_of_words_and_years():
    """A header of years is still one when text columns come first."""
    table = pd.DataFrame(
        random.lognormal(6, 4, (400, 1)) * random.uniform(0.9, 1.1, (400, 6)), columns=range(2000, 2006)
    )
    table.insert(0, "measure", np.array(["total", "growth", "urban"])[group])
    table.insert(0, "country", [f"C{i // 4}" for i in range(400)])
    table.to_csv("t.csv", index=False)
    return "2000" in call("sample t.csv --draws 100")["means"]


CASES = [
    labelled_event,
    control_as_event,
    one_unlabelled_code,
    midnight,
    merged_cells,
    shifted_indices,
    older_anndata,
    slash_in_a_class,
    constant_columns,
    sharded_hmc,
    late_response,
    awkward_parts,
    header_of_words_and_years,
]
with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    failed = [case.__name__ for case in CASES if not case()]
print(f"{len(failed)} of {len(CASES)} fail: {' '.join(failed)}")
sys.exit(bool(failed))
