"""Holds the package to what it has released. With RSG_EXTEND=1 it adds what is new to the record."""

import inspect
import os
import pickle
import re
from pathlib import Path

import pytest
from conftest import DATA, ROOT, regression

import rsg

HERE = Path(__file__).parent


def signature(name, function):
    yield name
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        place = "" if p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD) else f"{position}: "
        yield f"{name}({place}{p.name}{'' if p.default is p.empty else f'={p.default!r}'})"


def api():
    for name in rsg.__all__:
        value = getattr(rsg, name)
        made_by_users = inspect.isfunction(value) or hasattr(value, "fit")
        yield from signature(name, value) if made_by_users else [name]
        for kind in getattr(value, "__mro__", []):
            for member, content in vars(kind).items():
                if kind.__module__.startswith("rsg") and not re.match("_|set_.*_request", member):
                    if inspect.isfunction(content):
                        yield from signature(f"{name}.{member}", getattr(value, member))
                    elif isinstance(content, property):
                        yield f"{name}.{member}"
    x, y = regression()
    for instance in [
        *(kind().fit(x, y) for kind in (rsg.Regressor, rsg.QuantileRegressor, rsg.MatrixCompleter)),
        *(kind().fit(x, y) for kind in (rsg.RegressorCV, rsg.QuantileRegressorCV)),
        *(kind().fit(x, y > 1) for kind in (rsg.Classifier, rsg.ClassifierCV)),
        rsg.fit("foodexp ~ income", DATA / "engel.csv"),
        rsg.load(ROOT / "cmd/rsg/testdata/completion-v1.json"),
        rsg.load(ROOT / "cmd/rsg/testdata/quantiles-v1.json"),
        rsg.minimize(lambda w: (abs(w[0]), [0]), [0]),
    ]:
        own = set(vars(instance)) - set(getattr(instance, "get_params", dict)())
        yield from (f"{type(instance).__name__}.{name}" for name in own if not name.startswith("_"))


@pytest.mark.filterwarnings("ignore::rsg.DataWarning")
def test_the_api_is_as_recorded():
    recorded, now = set((HERE / "api.txt").read_text().splitlines()), set(api())
    assert not recorded - now, "released, and now gone"
    if os.environ.get("RSG_EXTEND"):
        (HERE / "api.txt").write_text("".join(line + "\n" for line in sorted(now)))
    else:
        assert not now - recorded, "new, and not yet recorded"


@pytest.mark.filterwarnings("ignore:Trying to unpickle")
def test_released_pickles_open():
    result, estimator = pickle.loads((HERE / "engel-v1.pickle").read_bytes())
    assert result.predict({"income": [1000]}) == pytest.approx(641.6628, rel=1e-6)
    assert estimator.predict([[1000]]) == pytest.approx(641.6628, rel=1e-6)


@pytest.mark.filterwarnings("ignore::rsg.DataWarning")
def test_the_documented_code_runs(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    pages = [page.read_text() for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]]
    scripts = ["".join(re.findall(r"```python\n(.*?)```", page, re.S)) for page in pages]
    assert any(scripts)
    for script in scripts:
        exec(script, {})
