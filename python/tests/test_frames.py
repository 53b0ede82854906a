import datetime
import decimal
import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import DATA, ROOT, regression

import rsg

FORMULA = "y ~ x + count + town + day + flag"


@pytest.fixture
def frame():
    rng, n = np.random.default_rng(0), 200
    table = pd.DataFrame({"x": rng.normal(size=n), "count": rng.integers(0, 9, n), "flag": rng.random(n) < 0.5})
    table["town"] = rng.choice(["Oslo", "Århus", "Bergen"], n)
    table["day"] = pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 400 * 24, n), "h")
    table["y"] = table.x + (table.town == "Oslo") + table.flag + rng.normal(size=n)
    for k, name in enumerate(["x", "count", "town", "day"]):
        table[name] = table[name].mask(table.index == k)
    return table


def listed(table):
    return {name: [None if pd.isna(v) else v for v in column.tolist()] for name, column in table.items()}


FORMS = {
    "pandas": lambda t: t,
    "nullable": lambda t: t.convert_dtypes(),
    "arrow": lambda t: t.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda t: t.astype(object),
    "categories": lambda t: t.astype({"town": "category"}),
    "zones": lambda t: t.assign(day=t.day.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")),
    "decimals": lambda t: t.assign(count=t["count"].map(decimal.Decimal, na_action="ignore")),
    "polars": pl.from_pandas,
    "polars categories": lambda t: pl.from_pandas(t).cast({"town": pl.Categorical, "count": pl.Int8}).lazy(),
    "polars zones": lambda t: pl.from_pandas(t).with_columns(
        pl.col("day").dt.replace_time_zone("UTC").dt.convert_time_zone("Asia/Tokyo")
    ),
    "lists": listed,
    "arrays": lambda t: {name: column.to_numpy() for name, column in t.items()},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_frame_fits_and_predicts_as_its_file_does(form, frame, command, tmp_path):
    frame.assign(flag=frame.flag.map({True: "TRUE", False: "FALSE"})).to_csv(tmp_path / "t.csv", index=False)
    (theirs,) = command("fit", tmp_path / "t.csv", f"--formula={FORMULA}", "--json", "-o", tmp_path / "theirs.json")
    data = FORMS[form](frame)
    with pytest.warns(rsg.DataWarning, match="left out 4 of 200 rows"):
        ours = rsg.fit(FORMULA, data, output=tmp_path / "ours.json")
    assert ours.rows == 196 and ours.objective == pytest.approx(theirs["objective"], rel=1e-9)
    assert ours.coefficients == pytest.approx(theirs["coefficients"], rel=1e-6)

    expected = pd.read_csv(io.StringIO(command("predict", tmp_path / "ours.json", tmp_path / "t.csv"))).prediction
    for model in (ours, rsg.load(tmp_path / "theirs.json"), pickle.loads(pickle.dumps(ours))):
        with pytest.warns(rsg.DataWarning, match='4 rows .* position 0, column "x"'):
            np.testing.assert_allclose(model.predict(data), expected, rtol=1e-6)


def test_types_are_believed():
    y = [1.0, 2.0, 3.0, 1.5, 2.5, 3.5]
    sizes = pd.Categorical(["small", "medium", "large"] * 2, ["small", "medium", "large", "unused"], ordered=True)
    enum = pl.Series(list(sizes), dtype=pl.Enum(list(sizes.categories)))
    for data in (pd.DataFrame({"s": sizes, "y": y}), pl.DataFrame({"s": enum, "y": y})):
        assert list(rsg.fit("y ~ s", data).coefficients) == ["s=medium", "s=large"]
        assert list(rsg.fit(None, data, target="y").coefficients) == ["s=medium", "s=large"]
        assert rsg.fit("y ~ s", data, decreasing="s").coefficients == pytest.approx({"s=medium": 0, "s=large": 0})
    words = {"code": ["NA", "01", "2024-01-01"] * 2, "y": y}
    assert list(rsg.fit("y ~ code", words).coefficients) == ["code=2024-01-01", "code=NA"]
    ids = {"id": np.array([2**60, 2**60 + 1, 2**60 + 2] * 2), "y": y}
    assert list(rsg.fit("y ~ factor(id)", ids).coefficients) == [f"id={2**60 + 1}", f"id={2**60 + 2}"]
    days = {"d": [datetime.date(2024, 1, k) for k in (1, 2, 3)] * 2, "y": y}
    assert rsg.fit("y ~ d", days, loss="squared").coefficients["d"] == pytest.approx(1)


def test_only_the_columns_in_use_are_converted(frame):
    frame = frame.dropna()
    frame["lists"] = [[1, 2]] * len(frame)
    assert rsg.fit("y ~ x", frame).status == "optimal"
    with pytest.raises(ValueError, match="column 'lists': its cells hold several values"):
        rsg.fit("y ~ .", frame)


def test_inference_is_the_commands(command, tmp_path):
    engel = pd.read_csv(DATA / "engel.csv", dtype=str).map(float)
    result = rsg.fit("foodexp ~ income", engel, tau=[0.25, 0.5], se="nid", test=["income"])
    flags = ["--formula=foodexp ~ income", "--tau=0.25,0.5", "--se=nid", "--test=income", "--json"]
    theirs = command("fit", DATA / "engel.csv", *flags)
    assert [r["inference"] for r in result.records] == [r["inference"] for r in theirs]
    table = result.to_frame()
    assert list(table) == ["tau", "feature", "coefficient", "std_error", "lower", "upper", "p_value"]
    assert table.std_error[1::2].tolist() == result.std_errors["income"].tolist()
    assert table.std_error[0] == theirs[0]["inference"]["intercept"]["std_error"]
    fitted, lower, upper = result.bands(engel, 0.9)
    assert fitted.shape == (235, 2) and (lower < fitted).all() and (fitted < upper).all()
    np.testing.assert_allclose(result.score(engel)["coverage"], [0.25, 0.5], atol=0.01)
    result.report(tmp_path / "report.html")
    assert "<svg" in result.report() and (tmp_path / "report.html").stat().st_size > 1000
    with pytest.raises(ValueError, match="stay in the process"):
        pickle.loads(pickle.dumps(result)).report()


def test_a_result_shows_itself():
    result = rsg.fit("y ~ `<b>`", pl.DataFrame({"<b>": [1, 2, 3, 5], "y": [1, 3, 2, 6]}))
    assert "optimal" in repr(result.summary()) and repr(result) == result.summary()
    page = result._repr_html_()
    assert "<table>" in page and "&lt;b&gt;" in page and "<b>" not in page and "optimal" in page
    assert isinstance(result.to_frame(), pl.DataFrame)


def test_weights_and_clusters_may_be_values(frame):
    frame = frame.dropna().assign(w=lambda t: t["count"] + 1, firm=lambda t: np.arange(len(t)) // 4)
    named = rsg.fit("y ~ x", frame, weights="w", cluster="firm")
    given = rsg.fit("y ~ .", frame[["y", "x"]], weights=frame.w, cluster=frame.firm.to_numpy())
    assert given.std_errors == named.std_errors and given.objective == named.objective


def test_labels_keep_their_type(frame):
    for labels in (frame.y > 1, (frame.y > 1) * 5 + 1, np.where(frame.y > 1, "yes", "no")):
        data = frame.assign(label=labels)[1:]
        predicted = rsg.fit("label ~ x + flag", data, loss="logistic").predict(data)
        assert np.mean(predicted == data.label) > 0.7


def test_a_path_and_cross_validation(frame):
    frame = frame.dropna()
    along = rsg.path("y ~ x + town", frame, count=5)
    assert along.coefficients["x"][0] == 0 and along.predict(frame).shape == (len(frame), 5)
    chosen = rsg.cv("y ~ x + town", frame, strengths=along.to_frame().l1.unique(), rule="1se")
    assert chosen.records[0]["penalties"]["l1"] == chosen.records[0]["cv"]["1se"]


def test_mistakes(frame, tmp_path):
    frame = frame.dropna()
    with pytest.raises(ValueError, match=r"twon.*did you mean.*\n.*y ~ twon\n +\^"):
        rsg.fit("y ~ twon", frame)
    with pytest.raises(ValueError, match=f"position {np.argmax(frame['count'] == 0)}: log"):
        rsg.fit("y ~ log(count)", frame)
    with pytest.raises(TypeError, match="'tua': did you mean 'tau'"):
        rsg.fit("y ~ x", frame, tua=0.5)
    with pytest.raises(ValueError, match='"x" has 2 values, for 3 rows'):
        rsg.fit("y ~ x", {"y": [1, 2, 3], "x": [1, 2]})
    with pytest.raises(FileNotFoundError):
        rsg.load(tmp_path / "absent.json")
    with pytest.raises(ValueError, match="not a model file"):
        rsg.load(DATA / "engel.csv")
    with pytest.raises(ValueError, match="no rows"):
        rsg.fit("y ~ x", frame[:0])


def test_estimators_save_what_the_command_reads(command, tmp_path):
    x, y = regression()
    np.save(tmp_path / "x.npy", x)
    named = pd.DataFrame(x).add_prefix("c")
    named.to_csv(tmp_path / "x.csv", index=False)
    for model, data, file in [
        (rsg.Regressor().fit(x, y), x, "x.npy"),
        (rsg.Classifier(l2=0.1).fit(named, np.digitize(y, [0, 3])), named, "x.csv"),
    ]:
        model.save(tmp_path / "model.json")
        theirs = np.loadtxt(io.StringIO(command("predict", tmp_path / "model.json", tmp_path / file)), skiprows=1)
        for predictions in (theirs, rsg.load(tmp_path / "model.json").predict(x)):
            np.testing.assert_allclose(predictions, model.predict(data))


def test_an_array_has_the_indices_of_a_libsvm_model(command, tmp_path):
    (tmp_path / "rows.svm").write_text("1 2:1\n3 900:1\n4 2:1 900:1\n0\n")
    command("fit", tmp_path / "rows.svm", "-o", tmp_path / "model.json")
    np.testing.assert_allclose(rsg.load(tmp_path / "model.json").predict(np.eye(900)[[0, 1, 899]]), [0, 1, 3])


def test_a_completed_matrix_is_the_commands(command, tmp_path):
    command("complete", DATA / "ratings.csv", "-o", tmp_path / "m.json")
    model, ratings = pickle.loads(pickle.dumps(rsg.load(tmp_path / "m.json"))), pd.read_csv(DATA / "ratings.csv")
    theirs = np.loadtxt(io.StringIO(command("predict", tmp_path / "m.json", DATA / "ratings.csv")), skiprows=1)
    np.testing.assert_array_equal(model.predict(ratings), theirs)
    best = pd.read_csv(io.StringIO(command("predict", tmp_path / "m.json", "--top=3", "--row=17")), dtype=str)
    assert [column for column, _ in model.top(17, 3)] == best.column.tolist()


def test_every_released_model_loads():
    files = sorted((ROOT / "cmd/rsg/testdata").glob("*-v?.json"))
    models = [rsg.load(file) for file in files if "checkpoint" not in file.name]
    assert len(models) >= 5 and {model.status for model in models} == {"optimal"}
