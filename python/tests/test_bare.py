"""These also run where NumPy is the only other package."""

import doctest
import importlib
import pickle
import subprocess
import sys

import numpy as np
import pytest
from conftest import DATA, regression

import rsg


def test_import_needs_only_numpy():
    script = "import sys, rsg; print(*{'sklearn', 'scipy', 'pandas', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == ""


@pytest.mark.parametrize("module", ["_result", "_minimize", "_estimators", "_quantile"])
def test_docstrings(module):
    failed, tried = doctest.testmod(importlib.import_module(f"rsg.{module}"))
    assert tried and not failed


def test_estimators():
    x, y = regression()
    with pytest.raises(ValueError, match="not fitted"):
        rsg.Regressor().predict(x)
    model = pickle.loads(pickle.dumps(rsg.Regressor().set_params(tau=0.5, l1=1e-3).fit(x, y)))
    assert model.get_params()["l1"] == 1e-3 and model.score(x, y) > 0.7
    assert rsg.Classifier(l2=0.01).fit(x, y > 1).score(x, y > 1) > 0.8
    with pytest.raises(ValueError, match="3 features"):
        model.predict(x[:, :3])
    with pytest.warns(rsg.ConvergenceWarning):
        rsg.Regressor(max_iters=1).fit(x, y)
    x[0, 0] = np.nan
    assert np.isfinite(rsg.MatrixCompleter().fit_transform(x)).all()


def test_a_file():
    result = rsg.fit("foodexp ~ income", DATA / "engel.csv", tau=0.5)
    assert result.intercept == pytest.approx(81.48225, rel=1e-6)  # as quantreg's vignette has them
    assert result.coefficients["income"] == pytest.approx(0.5601806, rel=1e-6)
