"""Dynamic networks, against importance sampling from the prior and against planted changes."""

import pytest
from scipy import special
from support import *

EDGES = ROOT / "examples/edges.csv"
MODES = ["--method em", "--method lla", "--method lla --prior horseshoe", "--method lla --prior horseshoe-pg"]
PRIORS = ["laplace", "horseshoe", "t", "horseshoe-like"]


def standard_steps(prior, generator, shape):
    if prior == "horseshoe-like":  # A mixture of Cauchy variates whose scale is uniform
        return generator.standard_cauchy(shape) * generator.uniform(size=shape)
    if prior == "horseshoe":
        return generator.standard_cauchy(shape) * generator.normal(size=shape)
    return generator.laplace(size=shape) if prior == "laplace" else generator.standard_t(3, shape)


@pytest.mark.parametrize("directed, scale", [(True, None), (False, None), (False, 2)])
@pytest.mark.parametrize("prior", PRIORS)
def test_samplers_match_importance_sampling(tmp_path, prior, directed, scale):
    # A state is 1 for the forward tie, plus 2 for the backward one. Rows are pairs, and columns times.
    states = np.array([[1, 3, 2]] if directed else [[0, 1], [1, 1], [0, 0]])
    text = "1,a,b\n2,a,b\n2,b,a\n3,b,a\n" if directed else "2,a,b\n1,c,a\n2,a,c\n"
    generator, (pairs, times) = np.random.default_rng(1), states.shape
    shared = (1500000, 3 if directed else 1, 1, 1)
    scales = 1 / generator.exponential(10, shared) if prior == "laplace" else np.abs(generator.standard_cauchy(shared))
    steps = (scale or scales) * standard_steps(prior, generator, (*shared[:2], pairs, times + 1))
    means = generator.normal(0, 10, shared)
    steps[..., :1] = means + generator.standard_cauchy(shared) * generator.normal(size=(*shared[:2], pairs, 1))
    theta = np.moveaxis(np.cumsum(steps, -1), 1, 0)
    chances = special.softmax([0 * theta[0], *theta[:2], *([theta.sum(0)] if directed else [])], axis=0)
    weights = np.prod([chances[state, :, i, t] for (i, t), state in np.ndenumerate(states)], axis=0)
    weights /= weights.sum()
    forward = chances[1::2, :, 0].sum(0)

    flags = (
        f"--prior {prior} --draws 40000 --threads 1"
        + " --undirected" * (not directed)
        + f" --step-scale {scale}" * bool(scale)
    )
    found = result("network -", flags, "-o", tmp_path / "out.h5", input="time,source,target\n" + text)
    arrays = stored(tmp_path / "out.h5", "network")
    allowed = 0.015 + 2 * np.linalg.norm(weights)
    assert allowed < 0.07
    assert [*arrays["probability"][:, 0, 1], arrays["forecast"][0, 1]] == pytest.approx(weights @ forward, abs=allowed)
    for kind, values in [("intercept", means)] + [("step_scale", scales)] * (not scale):
        assert weights @ (values[:, 0, 0, 0] < column(found, "median", kind)[0]) == pytest.approx(0.5, abs=2 * allowed)


@pytest.mark.parametrize("flags", MODES + [f"--draws 400 --prior {prior}" for prior in PRIORS])
def test_changes_peak_at_the_planted_times(flags):
    found = result("network", EDGES, flags)
    assert {row["time"] for row in sorted(found["changes"], key=lambda row: row["change_share"])[-2:]} == {"11", "21"}


@pytest.mark.parametrize("direction", ["", "--undirected"])
@pytest.mark.parametrize("flags", MODES)
def test_objectives_never_rise(flags, direction):
    found = result("network", EDGES, flags, direction)
    objectives = [row["objective"] for row in found["objective"]]
    assert len(objectives) > 5 and np.diff(objectives).max() < 1e-8 and found["diagnostics"]["converged"]


def test_enron_forecasts_beat_the_best_simple_baseline():
    assert (
        result("network", data_file("enron_monthly"), "--holdout 5 --draws 200 --warmup 200 --chains 1")["diagnostics"][
            "holdout_auc"
        ]
        >= 0.897
    )
    assert result("network", data_file("dutchcollege"), "--draws 200")["nodes"] == 31


def test_the_holdout_scores_the_forecast_of_a_shorter_file(tmp_path):
    lines = EDGES.read_text().splitlines()
    last = {line[3:] for line in lines if line.startswith("30,")}
    run(
        "network - --draws 100 --forecast",
        tmp_path / "next.csv",
        input="\n".join(line for line in lines if not line.startswith("30,")),
    )
    rows = [line.rsplit(",", 1) for line in (tmp_path / "next.csv").read_text().splitlines()]
    assert rows[0] == ["source,target", "probability"] and len(rows) == 1 + 16 * 15
    tied, untied = ([float(value) for arc, value in rows[1:] if (arc in last) == wanted] for wanted in (True, False))
    assert result("network", EDGES, "--draws 100 --holdout 1")["holdout"][0]["auc"] == pytest.approx(
        np.greater.outer(tied, untied).mean()
    )


@pytest.mark.parametrize("flags", ["--prior horseshoe", "--undirected", "--method em", "--method lla"])
def test_awkward_edges_give_finite_answers(tmp_path, flags):
    (tmp_path / "nodes.csv").write_text("node\nNo One\n")
    (tmp_path / "times.csv").write_text("2020-04\n")
    text = "".join(f"2020-0{month},7,Ann\n2020-0{month},Ann,7\n" for month in (1, 2, 3, 3)) + "2020-02,Ann,Ann\n"
    found = result(
        "network -",
        flags,
        "--nodes",
        tmp_path / "nodes.csv",
        "--times",
        tmp_path / "times.csv",
        "-o",
        tmp_path / "out.h5",
        input=text,
    )
    assert (found["nodes"], found["times"], found["rows"]) == (3, 4, 3 if "undirected" in flags else 6) and warned(
        found, "1 self-tie"
    )
    chances = stored(tmp_path / "out.h5", "network")["probability"]
    assert np.isfinite(chances[:, ~np.eye(3, dtype=bool)]).all() and chances[0, 0, 1] > 0.5 > chances[0, 0, 2]


def test_one_time_and_a_huge_network_are_refused():
    assert "one time" in refusal("network -", input="1,a,b\n1,b,c\n")
    assert "of memory" in refusal("network -", input="".join(f"{i % 50},{i},{i + 1}\n" for i in range(100000)))
