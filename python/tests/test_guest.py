"""The package shares a process with threads, signals and forks."""

import _thread
import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from conftest import regression

import rsg
from rsg import _channel

X, Y = regression()
linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def endless(**settings):
    options = {"stages": 1000, "stage_iters": 10**6}
    rsg.Regressor(method="rsg", method_options=options, max_iters=10**9, tol=0, **settings).fit(X, Y)


def is_idle():
    before = time.process_time()
    time.sleep(0.2)
    return time.process_time() - before < 0.02


@pytest.mark.parametrize("interrupt", [lambda: os.kill(os.getpid(), signal.SIGINT), _thread.interrupt_main])
def test_another_thread_runs_and_can_interrupt_a_fit(interrupt):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, interrupt).start()
    with pytest.raises(KeyboardInterrupt):
        endless()
    signal.signal(signal.SIGINT, previous)
    assert any(is_idle() for _ in range(50))
    assert rsg.Regressor().fit(X, Y).status_ == "optimal"


def test_threads_fit_side_by_side():
    def objective(tau):
        return rsg.Regressor(tau=tau).fit(X, Y).objective_

    taus = np.linspace(0.1, 0.9, 40)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(objective, taus)) == list(map(objective, taus))


def everything(_=None):
    result = rsg.fit("y ~ x + g", {"x": X[:, 0], "g": np.where(X[:, 1] > 0, "a", "b"), "y": Y})
    return (
        rsg.Regressor().fit(*regression(30_000)).objective_,
        result.objective,
        len(result.report()) > 1000,
        rsg.minimize(lambda w: (abs(w - 1).sum() + 1, np.sign(w - 1)), [0, 0]).fun,
    )


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_works_after_a_fit_in_the_parent():
    kept, expected = rsg.fit("y ~ x", {"x": X[:, 0], "y": Y}), everything()
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(everything, range(4)).get(60) == [expected] * 4
    assert everything() == expected and kept.report()


def test_a_panic_is_an_exception():
    short = {"rows": 5, "matrix": {"columns": 5, "values": np.zeros(3)}}
    with pytest.raises(RuntimeError, match="a fault in rsg.*panic"):
        _channel.call("fit", {"data": short, "solver": {"method": {"name": "auto"}}})
    assert rsg.Regressor().fit(X, Y).status_ == "optimal"


def test_progress(capsys, monkeypatch):
    stages = []
    model = rsg.Regressor(progress=stages.append).fit(X, Y)
    assert len(stages) > 2 and stages[-1].objective == pytest.approx(model.objective_) and stages[-1].gap <= 1e-6
    monkeypatch.setattr("rsg._progress._DELAY", 0)
    rsg.Regressor(progress=True).fit(X, Y)
    assert "objective" in capsys.readouterr().err


def usage():
    gc.collect()
    with open("/proc/self/statm") as file:
        resident = int(file.read().split()[1]) * os.sysconf("SC_PAGE_SIZE")
    return np.array([resident, len(os.listdir("/proc/self/fd")), len(gc.get_objects())])


@linux
def test_ten_thousand_fits_leak_nothing():
    def work(count):
        for _ in range(count // 2):
            rsg.Regressor().fit(X[:100], Y[:100])
            rsg.fit("y ~ x", {"x": X[:100, 0], "y": Y[:100]})

    work(1000)
    before = usage()
    work(10_000)
    assert (usage() - before < [8e6, 1, 100]).all()  # a fit holds at least 10 kB
