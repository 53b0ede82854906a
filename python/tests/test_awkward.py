"""Arguments and columns whose plainest reading is a wrong one."""

import datetime

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from conftest import pinball, regression
from sklearn.model_selection import ShuffleSplit, TimeSeriesSplit

import rsg

X, Y = regression(60, 3)
FRAME = pd.DataFrame(X, columns=["a", "b", "c"]).assign(y=Y)
DAYS = np.arange(60) % 17


@pytest.mark.parametrize(
    "column",
    [
        pd.Index(DAYS),
        pd.array(DAYS),
        [np.timedelta64(int(k), "D") for k in DAYS],
        [np.timedelta64(int(k) * 24, "h") for k in DAYS],
        [datetime.timedelta(int(k)) for k in DAYS],
        [np.datetime64(int(k), "D") for k in DAYS],
        [pd.Period("2020-01-01", "D") + int(k) for k in DAYS],
        pd.Series(DAYS.astype("datetime64[D]").tolist(), dtype="date32[pyarrow]"),
    ],
)
def test_every_spelling_of_days_has_one_slope(column):
    assert rsg.fit("y ~ t", {"t": column, "y": 3.0 * DAYS}).coefficients == {"t": pytest.approx(3)}


def test_times_of_day_are_days():
    times = [datetime.time(int(k)) for k in DAYS]
    assert rsg.fit("y ~ t", {"t": times, "y": 1.0 * DAYS}).coefficients == {"t": pytest.approx(24)}


def test_a_series_is_aligned_on_its_index():
    weights = pd.Series(np.arange(1.0, 61) ** 2)
    right = rsg.fit("y ~ a", FRAME, weights=weights.to_numpy()).objective
    assert rsg.fit("y ~ a", FRAME, weights=weights[::-1]).objective == right
    assert rsg.fit("y ~ a", {"y": FRAME.y, "a": FRAME.a[::-1], "w": weights}, weights="w").objective == right
    with pytest.raises(ValueError, match="index of 'weights'"):
        rsg.fit("y ~ a", FRAME, weights=weights.set_axis(range(1, 61)))


def test_an_arrow_table_is_read_by_name():
    model = rsg.fit("y ~ a + b", FRAME)
    assert model.predict(pa.table(FRAME[["b", "a"]])) == pytest.approx(model.predict(FRAME))


def test_a_frame_without_names_meets_a_model_without_names(tmp_path):
    fitted = rsg.Regressor().fit(pd.DataFrame(X), Y)
    fitted.save(tmp_path / "m.json")
    assert rsg.load(tmp_path / "m.json").predict(pd.DataFrame(X)) == pytest.approx(fitted.predict(X))


def test_a_model_may_be_only_an_intercept(tmp_path):
    model = rsg.fit("y ~ 1", FRAME[:59], se="iid", output=tmp_path / "m.json")
    assert model.intercept == rsg.load(tmp_path / "m.json").intercept == pytest.approx(np.median(Y[:59]))
    assert len(model.to_frame()) == 1


def test_missing_marks_and_kept_rows():
    kinds = np.array(["u", "v", np.nan] * 20, np.dtypes.StringDType(na_object=np.nan))
    data = {"y": Y, "k": kinds, "x": np.where(np.arange(60) < 5, -999, X[:, 0])}
    with pytest.warns(rsg.DataWarning):
        model = rsg.fit("y ~ k + x", data, missing=-999, keep_missing=True)
    assert (model.rows, len(model.coefficients)) == (55, 3)
    assert "nan" not in "".join(model.coefficients)


def test_truth_values_match_a_file(tmp_path):
    frame = FRAME.assign(flag=DAYS > 8)
    frame.to_csv(tmp_path / "t.csv", index=False)
    from_file = rsg.fit("y ~ flag", tmp_path / "t.csv")
    assert from_file.predict(frame) == pytest.approx(rsg.fit("y ~ flag", frame).predict(tmp_path / "t.csv"))


def test_masked_entries_are_missing():
    masked = np.ma.array(X.copy(), mask=X > 1.5)
    masked.mask[0] = True
    with pytest.raises(ValueError, match="NaN"):
        rsg.Regressor().fit(masked, Y)
    filled = rsg.MatrixCompleter(nuclear=0.01).fit_transform(masked)
    assert filled == pytest.approx(rsg.MatrixCompleter(nuclear=0.01).fit_transform(masked.filled(np.nan)))


def test_bounds_and_weights_by_name_or_by_position():
    x = FRAME[["a", "b", "c"]]
    by_name = rsg.Regressor(bounds={"c": (None, 1)}).fit(x, Y).coef_
    assert by_name[2] == pytest.approx(1)
    for same in ({"upper": [None, None, 1]}, {"bounds": [(None, None), (None, None), (None, 1)]}):
        assert rsg.Regressor(**same).fit(x, Y).coef_ == pytest.approx(by_name)
    weights = pd.Series({"c": 100.0, "a": 0, "b": 0})
    assert rsg.Regressor(l1=0.1, l1_weights=weights).fit(x, Y).coef_[2] == 0
    for wrong in ({"lower": {0: 1, 1: 1, 2: 1}}, {"upper": weights}, {"group": 1, "groups": [0, 0, 1]}):
        with pytest.raises(ValueError, match="must be"):
            rsg.Regressor(**wrong).fit(x, Y)


def test_a_time_series_is_predicted_from_its_past():
    splitter = TimeSeriesSplit(3)
    model = rsg.QuantileRegressorCV(alphas=[0.03], cv=splitter).fit(X, Y)
    fits = [(rsg.QuantileRegressor(alpha=0.03).fit(X[kept], Y[kept]), held) for kept, held in splitter.split(X)]
    assert model.cv_loss_[0] == pytest.approx(np.mean([pinball(Y[k] - f.predict(X[k]), 0.5) for f, k in fits]), 1e-4)
    with pytest.raises(ValueError, match="GridSearchCV"):
        rsg.QuantileRegressorCV(cv=ShuffleSplit(20, random_state=0)).fit(X, Y)
