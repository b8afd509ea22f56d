"""Dynamic networks, against importance sampling from the prior and against planted changes."""

import pytest
from scipy import special, stats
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


@pytest.mark.slow
@pytest.mark.parametrize("directed, scale", [(True, None), (False, None), (False, 2)])
@pytest.mark.parametrize("prior", PRIORS)
def test_samplers_match_importance_sampling(tmp_path, prior, directed, scale):
    # A state is 1 for the forward tie, plus 2 for the backward one. Rows are pairs, and columns times.
    states = np.array([[1, 3, 2]] if directed else [[0, 1], [1, 1], [0, 0]])
    text = "1,a,b\n2,a,b\n2,b,a\n3,b,a\n" if directed else "2,a,b\n1,c,a\n2,a,c\n"
    generator, (pairs, times) = np.random.default_rng(1), states.shape
    shared = (1500000, 3 if directed else 1, 1, 1)
    scales = 1 / generator.exponential(10, shared) if prior == "laplace" else np.abs(generator.standard_cauchy(shared))
    means, sds = generator.normal(0, 10, shared), generator.standard_cauchy(shared)
    if directed:  # The two directions share their scales.
        scales[:, 1], means[:, 1], sds[:, 1] = scales[:, 0], means[:, 0], sds[:, 0]
    steps = (scale or scales) * standard_steps(prior, generator, (*shared[:2], pairs, times + 1))
    steps[..., :1] = means + sds * generator.normal(size=(*shared[:2], pairs, 1))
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


def exact_quantiles(ties, prior, scale, first_means, first_sds):
    """Forward and backward sums over a grid of logits, whose cells widen towards its ends."""
    edges = np.sinh(np.linspace(-7.5, 7.5, 1201))
    grid = (edges[1:] + edges[:-1]) / 2
    gaps = (edges - grid[:, None]) / scale
    if prior == "laplace":
        below = stats.laplace.cdf(gaps)
    else:
        knots, local = np.sinh(np.linspace(-16, 16, 4001)) / 100, stats.halfcauchy.ppf(np.arange(0.5, 1000) / 1000)
        below = np.interp(gaps, knots, special.ndtr(knots[:, None] / local).mean(1))
    below[:, 0], below[:, -1] = 0, 1
    moves, fits = np.diff(below), special.expit(np.outer(2 * ties - 1, grid))
    forward = [np.diff(special.ndtr((edges[:, None] - first_means) / first_sds).mean(1)) * fits[0]]
    backward = [np.ones(len(grid))]
    for early, late in zip(fits[1:], fits[:0:-1], strict=True):
        forward.append(forward[-1] @ moves * early)
        backward.insert(0, moves @ (late * backward[0]))
    shares = np.cumsum(np.multiply(forward, backward), 1)
    return np.transpose([special.expit(np.interp([0.025, 0.5, 0.975], row / row[-1], edges[1:])) for row in shares])


@pytest.mark.parametrize("prior, scale", [("laplace", 0.5), ("horseshoe", 0.1)])
def test_tie_intervals_match_grid_sums(tmp_path, prior, scale):
    generator, nodes = np.random.default_rng(2), 24
    logits = generator.normal(-1, 2, (nodes, nodes)) + np.cumsum(generator.laplace(0, 0.6, (12, nodes, nodes)), 0)
    ties = np.triu(generator.uniform(size=logits.shape) < special.expit(logits), 1)
    text = "time,source,target\n" + "".join(f"{t},{a},{b}\n" for t, a, b in np.argwhere(ties))
    run(f"network - --undirected --prior {prior} --step-scale {scale} -o", tmp_path / "out.h5", input=text)
    arrays, draws = stored(tmp_path / "out.h5", "network"), stored(tmp_path / "out.h5")
    first = [draws[kind].ravel()[::40] for kind in ("intercept", "sigma")]  # 276 pairs all but fix them.
    errors = [
        [arrays[key][:, 0, b] for key in ("lower", "median", "upper")]
        - exact_quantiles(ties[:, 0, b], prior, scale, *first)
        for b in range(1, 11)
    ]
    assert np.abs(errors).mean((0, 2)).max() < 0.015 and np.abs(errors).max() < 0.15


def test_renaming_nodes_changes_nothing(tmp_path):
    rows = [line.split(",") for line in EDGES.read_text().splitlines()[1:]]
    names = sorted({name for row in rows for name in row[1:]})
    order = np.random.default_rng(1).permutation(len(names))
    found = []
    for places in (range(len(names)), order):
        new = dict(zip(names, places, strict=True))
        run(
            "network - --draws 200 --warmup 50 -o",
            tmp_path / "out.h5",
            input="".join(f"{t},{new[a]},{new[b]}\n" for t, a, b in rows),
        )
        found.append(stored(tmp_path / "out.h5", "network"))
    for key in ("probability", "upper", "theta"):
        np.testing.assert_allclose(found[1][key][:, order][:, :, order], found[0][key], atol=1e-9)


@pytest.mark.slow
def test_the_default_run_mixes_and_a_short_one_is_told_to_thin_more():
    assert result("network", EDGES, "--strict")["diagnostics"]["step_scale_estimated"]
    assert warned(result("network", EDGES, "--draws 40 --warmup 5 --thin 10"), "--thin 40")
    mode = result("network", EDGES, "--method em")
    assert not mode["diagnostics"]["step_scale_estimated"] and any("not estimated" in note for note in mode["notes"])


def test_the_report_plots_pairs_under_several_priors(tmp_path):
    files = [tmp_path / "em.h5", tmp_path / "gibbs.h5"]
    run("network", EDGES, "--method em -o", files[0])
    run("network", EDGES, "--draws 100 --warmup 50 -o", files[1])
    arrays, page = stored(files[0], "network"), tmp_path / "page.html"
    theta = arrays["theta"][:, 0, 1], arrays["theta"][:, 1, 0], arrays["theta_mutual"][:, 0, 1]
    chances = special.softmax([0 * theta[0], theta[0], theta[1], sum(theta)], axis=0)
    assert arrays["probability"][:, 0, 1] == pytest.approx(chances[1] + chances[3])

    names = [name.decode() for name in arrays["source"]]
    travel = np.abs(np.diff(arrays["probability"], axis=0)).sum(0)
    a, b = np.unravel_index(np.nanargmax(travel + travel.T), travel.shape)
    run("report", *files, "-o", page)
    assert f"Tie from {names[a]} to {names[b]}" in page.read_text()
    run("report", *files, "-o", page, f"--pairs {names[1]}:{names[0]}")
    text = page.read_text()
    assert (
        text.count("<figcaption>Tie from") == 2
        and f"Reciprocity of {names[1]} and" in text
        and "horseshoe-like" in text
    )
    assert "SOURCE:TARGET" in refusal("report", files[0], "-o", page, "--pairs a:b")


@pytest.mark.slow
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
        "network - --allow-unconverged",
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
    assert '"target" has no values' in refusal("network -", input="time,source,target\n1,a,\n2,b,\n")
    assert "of memory" in refusal("network -", input="".join(f"{i % 50},{i},{i + 1}\n" for i in range(100000)))
