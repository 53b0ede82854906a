import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import pinball, regression
from sklearn import linear_model, svm
from sklearn.datasets import load_iris
from sklearn.exceptions import ConvergenceWarning
from sklearn.model_selection import GridSearchCV, GroupKFold, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

import rsg

ESTIMATORS = [
    rsg.QuantileRegressor(),
    rsg.QuantileRegressorCV(alphas=10),
    rsg.Regressor(),
    rsg.Regressor(loss="huber", l2=0.01),
    rsg.RegressorCV(count=10),
    rsg.Classifier(),
    rsg.Classifier(loss="logistic", l2=0.01, tol=1e-12),
    rsg.ClassifierCV(count=10),
    rsg.MatrixCompleter(),
]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_check_estimator(estimator):
    estimator_checks.check_estimator(estimator)
    estimator_checks.check_dataframe_column_names_consistency(type(estimator).__name__, estimator)


def test_the_drop_in_has_the_same_parameters():
    assert rsg.QuantileRegressor().get_params() == linear_model.QuantileRegressor().get_params()
    assert rsg.ConvergenceWarning is ConvergenceWarning


@pytest.mark.parametrize("quantile", [0.1, 0.5, 0.95])
@pytest.mark.parametrize("alpha", [0, 0.02, 1])
@pytest.mark.parametrize("fit_intercept", [True, False])
def test_the_drop_in_has_the_same_objective(quantile, alpha, fit_intercept):
    x, y = regression()
    weights = np.random.default_rng(1).integers(0, 4, len(y))
    settings = {"quantile": quantile, "alpha": alpha, "fit_intercept": fit_intercept}
    ours = rsg.QuantileRegressor(**settings).fit(x, y, weights)
    theirs = linear_model.QuantileRegressor(**settings).fit(x, y, weights)
    for model in (ours, theirs):
        objective = pinball(y - model.predict(x), quantile, weights) + alpha * abs(model.coef_).sum()
        assert objective == pytest.approx(ours.objective_, rel=1e-6)
        assert ours.lower_bound_ <= objective * (1 + 1e-12)
    assert ours.status_ == "optimal" and isinstance(ours.intercept_, float)


def test_statsmodels_has_the_same_objective():
    from statsmodels.regression.quantile_regression import QuantReg

    x, y = regression()
    theirs = QuantReg(y, np.c_[np.ones(len(y)), x]).fit(q=0.3, p_tol=1e-9)
    assert rsg.Regressor(tau=0.3).fit(x, y).objective_ == pytest.approx(pinball(theirs.resid, 0.3), rel=1e-6)


def test_classifiers_agree_with_their_peers():
    x, y = regression()
    labels, c = np.where(y > 1, "high", "a low"), 1 / (0.01 * len(y))
    ours = rsg.Classifier(loss="logistic", l2=0.01, tol=1e-10).fit(x, labels)
    theirs = linear_model.LogisticRegression(C=c, tol=1e-10).fit(x, labels)
    np.testing.assert_allclose(ours.predict_proba(x), theirs.predict_proba(x), atol=1e-4)
    ours = rsg.Classifier(l2=0.01, tol=1e-10, class_weights={"high": 1}).fit(x, labels)
    theirs = svm.SVC(kernel="linear", C=c, tol=1e-9).fit(x, labels)
    np.testing.assert_allclose(ours.coef_, theirs.coef_, atol=1e-4)
    assert set(np.flatnonzero(ours.duals_ > 1e-6)) == set(theirs.support_)
    assert not hasattr(ours, "predict_proba")


@pytest.mark.filterwarnings("ignore:the weakest strength")
def test_many_classes_share_a_strength():
    x, y = load_iris(return_X_y=True)
    model = rsg.ClassifierCV(loss="logistic", penalty="l2", count=8, ratio=1e-4).fit(x, y)
    assert model.coef_.shape == (3, 4) and model.score(x, y) > 0.9
    assert model.strength_ == model.strengths_[model.cv_loss_.argmin()]
    np.testing.assert_allclose(model.predict_proba(x).sum(axis=1), 1)
    same = rsg.Classifier(loss="logistic", l2=model.strength_).fit(x, y)
    np.testing.assert_allclose(model.objective_, same.objective_, rtol=2e-6)


@pytest.mark.filterwarnings("ignore:the weakest strength")
def test_cross_validation_is_that_of_its_splitter():
    x, y = regression(d=6)
    splitter, groups = GroupKFold(3), np.arange(len(y)) % 6
    model = rsg.QuantileRegressorCV(quantile=0.7, alphas=[0.1, 0.01], cv=splitter).fit(x, y, groups=groups)
    for alpha, loss in zip(model.alphas_, model.cv_loss_, strict=True):
        single = rsg.QuantileRegressor(quantile=0.7, alpha=alpha)
        folds = [y[b] - single.fit(x[a], y[a]).predict(x[b]) for a, b in splitter.split(x, y, groups)]
        assert loss == pytest.approx(np.mean([pinball(r, 0.7) for r in folds]), rel=1e-3)


def test_a_grid_search_over_a_pipeline_in_two_processes():
    x, y = regression()
    pipeline = make_pipeline(rsg.MatrixCompleter(nuclear=0.01), StandardScaler(), rsg.QuantileRegressor())
    x[::10, 0] = np.nan
    grid = {"quantileregressor__alpha": [1e-3, 1]}
    search = GridSearchCV(pipeline, grid, n_jobs=2, cv=KFold(3), error_score="raise").fit(x, y)
    assert search.best_params_ == {"quantileregressor__alpha": 1e-3}


def test_mapie_conformalises_the_quantiles():
    from mapie.regression import ConformalizedQuantileRegressor

    x, y = regression(3000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = ConformalizedQuantileRegressor(rsg.QuantileRegressor(alpha=0), confidence_level=0.9)
        model.fit(x[:1000], y[:1000]).conformalize(x[1000:2000], y[1000:2000])
        _, ends = model.predict_interval(x[2000:])
    assert 0.86 < np.mean((ends[:, 0, 0] <= y[2000:]) & (y[2000:] <= ends[:, 1, 0])) < 0.94


def test_the_completer_recovers_old_and_new_rows():
    rng = np.random.default_rng(0)
    whole = rng.normal(size=(260, 2)) @ rng.normal(size=(2, 30))
    holes = rng.random(whole.shape) < 0.3
    frame = pd.DataFrame(np.where(holes, np.nan, whole)).add_prefix("c")
    model = rsg.MatrixCompleter(nuclear=1e-3).set_output(transform="pandas").fit(frame[:200])
    filled = model.transform(frame)
    assert list(filled) == list(frame) and (filled.to_numpy()[~holes] == whole[~holes]).all()
    errors = np.where(holes, abs(filled.to_numpy() - whole), np.nan)
    assert np.nanmean(errors[:200]) < 0.05 and np.nanmean(errors[200:]) < 0.05
