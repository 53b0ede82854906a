"""Holds the conversions of docs/other-packages.md to scikit-learn's own fits, which include LIBLINEAR's."""

import numpy as np
import pytest
from conftest import regression
from sklearn import linear_model as lm
from sklearn import svm

import rsg

X, Y = regression(n=120)
N, C, TIGHT = len(Y), 0.05, {"tol": 1e-10, "max_iter": 1_000_000}
LIBLINEAR = {"C": C, "fit_intercept": False, "random_state": 0, "tol": 1e-8, "max_iter": 1_000_000}
S = 1 / (N * C)
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def agree(theirs, ours):
    assert np.abs(theirs.coef_).max() > 0.1
    assert np.ravel(ours.coef_) == pytest.approx(np.ravel(theirs.coef_), abs=2e-4)


@pytest.mark.parametrize(
    ("theirs", "flags"),
    [
        (lm.Lasso(alpha=0.3, **TIGHT), {"loss": "squared", "l1": 0.3}),
        (lm.ElasticNet(alpha=0.5, l1_ratio=0.2, **TIGHT), {"loss": "squared", "l1": 0.1, "l2": 0.4}),
        (lm.Ridge(alpha=30), {"loss": "squared", "l2": 30 / N}),
        (svm.SVR(kernel="linear", C=C, epsilon=0.4, tol=1e-9), {"epsilon": 0.4, "l2": S}),
        (svm.LinearSVR(epsilon=0.4, **LIBLINEAR), {"epsilon": 0.4, "l2": S, "no_intercept": True}),
    ],
)
def test_regressors(theirs, flags):
    agree(theirs.fit(X, Y), rsg.Regressor(tol=1e-10, **flags).fit(X, Y))


def test_huber():
    theirs = lm.HuberRegressor(epsilon=1.5, alpha=10, **TIGHT).fit(X, Y)
    agree(theirs, rsg.Regressor(delta=1.5 * theirs.scale_, l2=10 * theirs.scale_ / N, tol=1e-10).fit(X, Y))


@pytest.mark.parametrize(
    ("theirs", "flags"),
    [
        (svm.SVC(kernel="linear", C=C, tol=1e-9), {"loss": "hinge", "l2": S}),
        (
            lm.LogisticRegression(C=C, l1_ratio=0.25, solver="saga", random_state=0, **TIGHT),
            {"loss": "logistic", "l1": 0.25 * S, "l2": 0.75 * S},
        ),
        (svm.LinearSVC(loss="hinge", **LIBLINEAR), {"loss": "hinge", "l2": S, "no_intercept": True}),
        (svm.LinearSVC(**LIBLINEAR), {"loss": "squared-hinge", "l2": S, "no_intercept": True}),
        (svm.LinearSVC(penalty="l1", **LIBLINEAR), {"loss": "squared-hinge", "l1": S, "no_intercept": True}),
        (lm.LogisticRegression(solver="liblinear", **LIBLINEAR), {"loss": "logistic", "l2": S, "no_intercept": True}),
        (
            lm.LogisticRegression(solver="liblinear", l1_ratio=1, **LIBLINEAR),
            {"loss": "logistic", "l1": S, "no_intercept": True},
        ),
    ],
)
def test_classifiers(theirs, flags):
    agree(theirs.fit(X, Y > 1), rsg.Classifier(tol=1e-10, **flags).fit(X, Y > 1))
