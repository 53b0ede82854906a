"""Times rsg and each peer on one case, and recomputes the objective of each answer."""

import importlib.metadata
import re
import subprocess
import sys
from pathlib import Path

import numpy as np

import measure
from problems import Case, Data

PEERS = Path(__file__).resolve().parent / "peers"
R_PEERS = ["quantreg-br", "quantreg-fn", "quantreg-pfn", "quantreg-sfn", "quantreg-lasso", "conquer"]
EXACT = 1e-6  # a peer is exact if it ends this near to rsg's lower bound
OUTRUN = 3  # a peer is stopped once it has taken this many times the fastest exact one
SEARCH, SEARCHING = 6, ["pdlp", "highs-dual-pdlp", "liblinear", "rehline"]  # these get more time, as they try many tolerances
HEADER = f"{'case':26}{'solver':18}{'solve s':>9}{'process s':>10}{'peak MB':>9}{'objective':>18}{'gap':>9}{'ratio':>8}  note"


def describe_setting() -> str:
    """Names the processor, and the version of each peer."""
    cpu = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    versions = []
    for line in (PEERS.parent / "requirements.txt").read_text().split():
        name = line.partition("==")[0]
        versions += [f"{name} {found.version}" for found in importlib.metadata.distributions(name=name)] or [f"no {name}"]
    script = 'for (p in c("quantreg", "conquer", "glmnet")) cat(p, tryCatch(format(packageVersion(p)), error = function(e) "is absent"), "\\n")'
    versions += subprocess.run(["Rscript", "-e", script], capture_output=True, text=True).stdout.splitlines()
    return f"{len(cpu)} cores of {', '.join(set(cpu))}; {', '.join(map(str.strip, versions))}"


def show(case: Case, solver: str, run: measure.Run, objective: float, gap: float, ratio: float, note: str) -> None:
    print(f"{case.name:26}{solver:18}{run.seconds:9.6f}{run.process:10.3f}{run.megabytes:9.0f}{objective:18.10g}{gap:9.0e}{ratio:8.1f}  {note}", flush=True)


def run_rsg(case: Case, data: Data, rsg: str) -> tuple[measure.Run, float]:
    """Returns the run at the default tolerance, and the best lower bound."""
    words = [rsg, "fit", str(data.path), "--json", "--loss", case.loss, *data.flags]
    words += [f"--{flag}={value}" for flag, value in case.settings.items()] + ([] if case.intercept else ["--no-intercept"])
    runs = {tol: measure.median([*words, "--tol", tol], 600, ("seconds", "solve"), patience=20) for tol in ["1e-6", "1e-9"]}
    bound = max(run.output["lower_bound"] for run in runs.values())
    for tol, run in runs.items():
        fit = run.output
        objective = case.objective(data, np.array([fit["coefficients"].get(name, 0) for name in data.names]), fit["intercept"])
        show(case, f"rsg {tol}", run, objective, 1 - bound / objective, run.seconds / runs["1e-6"].seconds, f"{fit['status']}, {fit['passes']:.0f} passes")
    return runs["1e-6"], bound


def run(case: Case, rsg: str, scratch: Path, limit: float) -> None:
    try:
        data = case.load()
    except FileNotFoundError as error:
        print(f"{case.name:26}skipped: there is no {error.filename}")
        return
    ours, bound = run_rsg(case, data, rsg)
    if case.peers or case.repeated:
        case.export(data, scratch)
    if case.repeated:
        subprocess.run(["go", "build", "-o", str(scratch / "repeated"), "./bench/repeated"], cwd=PEERS.parent.parent, check=True)
        ours = measure.median([str(scratch / "repeated"), str(scratch)], limit, ("seconds",))
        objective = case.objective(data, np.array(ours.output["w"]), ours.output["b"])
        show(case, "rsg repeated", ours, objective, 1 - bound / objective, 1, ours.output["status"])
    search = SEARCH * limit
    fastest: tuple[float, str] | None = None
    for peer in case.peers:
        script = ["Rscript", str(PEERS / "solve.R")] if peer in R_PEERS else [sys.executable, str(PEERS / "solve.py")]
        try:
            theirs = measure.median([*script, peer, str(scratch), repr(bound * (1 + EXACT))], search if peer in SEARCHING else limit, ("seconds",))
        except measure.Failed as failure:
            print(f"{case.name:26}{peer:18}{failure}", flush=True)
            continue
        objective = case.objective(data, np.array(theirs.output["w"], float), theirs.output["b"])
        gap = 1 - bound / objective
        show(case, peer, theirs, objective, gap, theirs.seconds / ours.seconds, theirs.output.get("note", "") if gap <= EXACT else "not exact")
        if gap <= EXACT and (fastest is None or theirs.seconds < fastest[0]):
            fastest, limit = (theirs.seconds, peer), min(limit, max(OUTRUN * theirs.process, 5))
            search = limit + SEARCH * theirs.seconds
    if fastest:
        print(f"{case.name:26}=> {fastest[0] / ours.seconds:.1f} times as fast as the fastest exact peer, {fastest[1]}\n", flush=True)
