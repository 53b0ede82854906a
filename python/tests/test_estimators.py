import tracemalloc

import numpy as np
import pandas as pd
import pytest
from conftest import pinball, regression
from scipy import sparse

import rsg

X, Y = regression()
NAMES = ["a", "b c", "d", "e"]


@pytest.mark.parametrize(
    ("settings", "words", "listing"),
    [
        ({"loss": "squared", "l2": 0.1}, "--loss=squared --l2=0.1", ""),
        ({"p": 1.3, "linf": 0.1}, "--p=1.3 --linf=0.1", ""),
        ({"delta": "auto", "l1_ball": 2}, "--delta=auto --l1-ball=2", ""),
        ({"epsilon": 0.5, "linf_ball": 2, "no_intercept": True}, "--epsilon=0.5 --linf-ball=2 --no-intercept", ""),
        ({"l1": 0.1, "l1_weights": [0, 2, 1, 1]}, "--l1=0.1 --l1-weights", 'a 0\n"b c" 2'),
        ({"group": 0.1, "groups": [[0, "b c"], [2, 3]]}, "--group=0.1 --groups", 'a "b c"\nd e'),
        ({"fused": 0.1, "graph": [(0, 1, 2.5), ("d", "e")]}, "--fused=0.1 --graph", 'a "b c" 2.5\nd e'),
        ({"fused": 0.1, "graph": "chain", "standardize": True}, "--fused=0.1 --graph=chain --standardize", ""),
        ({"bounds": {"e": (None, 1), 0: (0.5, np.inf)}}, "--bounds", "e -inf 1\na 0.5 inf"),
        ({"upper": [np.inf, 0.5, 1, 9], "nonnegative": True}, "--upper=inf,0.5,1,9 --nonnegative", ""),
        ({"constraints": ["d + e <= 3"], "decreasing": [1]}, "--decreasing=b_c --constraints", "d + e <= 3"),
        ({"tau": [0.9, 0.88], "non_crossing": True}, "--tau=0.88,0.9 --non-crossing", ""),
        ({"method": "r2sg", "method_options": {"theta": 0.5}, "tol": 1e-3}, "--method=r2sg --theta=0.5 --tol=1e-3", ""),
    ],
)
def test_each_setting_is_the_flag_of_the_command(settings, words, listing, command, tmp_path):
    frame = pd.DataFrame(X, columns=NAMES)
    frame.assign(y=Y).to_csv(tmp_path / "data.csv", index=False)
    (tmp_path / "list").write_text(listing)
    flags = [word.replace("_", " ") for word in words.split()] + [tmp_path / "list"] * bool(listing)
    theirs = command("fit", tmp_path / "data.csv", "--target=y", "--json", *flags)
    ours = rsg.Regressor(**settings).fit(frame, Y)
    assert np.atleast_1d(ours.objective_).tolist() == [fit["objective"] for fit in theirs]


def test_the_duals_prove_the_fit():
    model = rsg.Regressor(tau=0.3).fit(X, Y)
    assert abs(model.duals_ @ np.c_[X, np.ones(len(Y))]).max() < 1e-6
    assert model.duals_.min() >= -0.7 - 1e-12 and model.duals_.max() <= 0.3 + 1e-12
    assert np.mean(model.duals_ * Y) == pytest.approx(pinball(Y - model.predict(X), 0.3), rel=1e-6)
    tight, loose = (rsg.Regressor(loss="squared", constraints=f"x2 + x3 <= {b}").fit(X, Y) for b in (3, 3.001))
    assert tight.multipliers_[0] == pytest.approx((loose.objective_ - tight.objective_) / 0.001, rel=0.01)


def test_several_quantiles():
    model = rsg.Regressor(tau=[0.75, 0.25], se="ker").fit(X, Y)
    assert model.coef_.shape == model.std_errors_.shape == (2, 4) and model.duals_.shape == (2, len(Y))
    np.testing.assert_allclose((Y[:, None] <= model.predict(X)).mean(axis=0), [0.25, 0.75], atol=0.02)
    assert 0.5 < model.score(X, Y) < 1


def unsorted_with_duplicates(x):
    n, d = x.shape
    indices = np.tile(np.r_[np.arange(d)[::-1], 0], n)
    values = np.c_[x[:, :0:-1], x[:, 0] / 2, x[:, 0] / 2].ravel()
    return sparse.csr_matrix((values, indices, np.arange(n + 1) * (d + 1)), x.shape)


def unaligned(x):
    return np.frombuffer(b"." + x.tobytes(), offset=1).reshape(x.shape)


LAYOUTS = [
    np.asfortranarray,
    unaligned,
    unsorted_with_duplicates,
    sparse.csr_array,
    sparse.csc_matrix,
    sparse.coo_array,
    pd.DataFrame,
    lambda x: x.astype(np.float32),
    lambda x: x.astype(">f8"),
    lambda x: x.astype(np.int16),
    lambda x: np.repeat(x, 2, axis=1)[:, ::2],
    lambda x: x.tolist(),
]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_fit_and_stays_as_it_was(layout):
    whole, weights = np.round(4 * X), np.linspace(1, 2, len(Y))
    given, labels = layout(whole), (Y > 1).astype(float)
    parts = [given.data, given.indices] if getattr(given, "format", "") == "csr" else []
    before = [part.copy() for part in [*parts, weights, labels]]
    model = rsg.Classifier(l1=0.01, standardize=True, class_weights={1: 3})
    objective = model.fit(given, labels, weights).objective_
    for part, copy in zip([*parts, weights, labels], before, strict=True):
        np.testing.assert_array_equal(part, copy)
    assert objective == pytest.approx(model.fit(whole, labels, weights).objective_, rel=2e-6)


@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_array])
def test_python_copies_no_rows(layout):
    x, y = regression(20_000, 50)
    given, model = layout(x), rsg.QuantileRegressor(alpha=0)
    tracemalloc.start()
    model.fit(given, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 8


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (rsg.Regressor(tau=2), r"`tau` must"),
        (rsg.Regressor(tau="half"), r"`tau` must be a finite number, not 'half'"),
        (rsg.Regressor(l1_ball=-1), r"`l1_ball` must be finite and not negative"),
        (rsg.Regressor(l1=np.nan), r"`l1` must be a finite number"),
        (rsg.Regressor(non_crossing=True), r"`non_crossing` needs several `tau`"),
        (rsg.Regressor(replicates=9), r"`replicates` is for `se='boot'`"),
        (rsg.Regressor(loss="hinge"), r"use Classifier"),
        (rsg.Regressor(group=1, groups=[[0, 9]]), r"positions from 0 to 3"),
        (rsg.Regressor(constraints=["x9 <= 1"]), r'no feature "x9"'),
        (rsg.Regressor(constraints=["x0 <= 1", "x0 >= 2"]), r"cannot all hold"),
        (rsg.Regressor(lower=[0, 0]), r"`lower` has 2 numbers"),
        (rsg.Regressor(max_iters=0), r"`max_iters` must be a whole number of at least 1"),
        (rsg.Classifier(), r"continuous"),
        (rsg.QuantileRegressor(quantile=1), r"`quantile` must be between"),
        (rsg.QuantileRegressor(solver="best"), r"`solver` must be one of"),
    ],
)
def test_bad_settings_are_named_as_python_spells_them(estimator, message):
    with pytest.raises(ValueError, match=message) as caught:
        estimator.fit(X, Y)
    assert "--" not in str(caught.value)


def test_a_bad_value_is_placed():
    x, weights = X.copy(), np.ones(len(Y))
    x[7, 2], weights[5] = np.nan, -1
    for given in (x, sparse.csr_array(x)):
        with pytest.raises(ValueError, match=r"NaN.* X\[7, 2\]"):
            rsg.Regressor().fit(given, Y)
    with pytest.raises(ValueError, match=r"sample_weight\[5\]"):
        rsg.Regressor().fit(X, Y, weights)


def test_warnings_point_at_the_caller():
    with pytest.warns(rsg.DataWarning, match='left at 0: "x4"') as caught:
        rsg.Regressor().fit(np.c_[X, X[:, 0]], Y)
    assert caught[0].filename == __file__
    with pytest.warns(rsg.ConvergenceWarning, match="'limit'.*`maxiter`"):
        assert rsg.QuantileRegressor(alpha=0, solver_options={"maxiter": 1}).fit(X, Y).status_ == "limit"
