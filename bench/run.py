"""Runs rsg and its peers in turn on the same data. See docs/performance.md."""

import argparse
import importlib.util
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
INSTALL = "bench/setup FOLDER installs the peers, and FOLDER/bin must then lead the PATH"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, epilog=INSTALL)
    parser.add_argument("prefixes", nargs="*", default=[""], help="of the cases to run, such as tall/, table/, small/, l1/, fused/, l2/, path/, effects/, signal/, ridge/, dense/, trend/, wide/, levels/, formula/, read/, scale/, series/, large/, cover/ or complete/")
    parser.add_argument("--data", type=Path, default=HERE.parent.parent / "shared" / "data", help="the folder of real data")
    parser.add_argument("--movielens", type=Path, help="the folder of MovieLens 100k, which may not be redistributed")
    parser.add_argument("--limit", type=float, default=60, help="seconds after which a peer is stopped")
    parser.add_argument("--scratch", type=Path, help="a folder in which to keep the generated data between runs")
    parser.add_argument("--no-peers", action="store_true", help="time rsg alone")
    args = parser.parse_args()

    missing = [name for name in ["numpy", "scipy", "pandas", "sklearn"] if importlib.util.find_spec(name) is None]
    missing += [name for name in ["time", "Rscript"] if not shutil.which(name)]
    if missing:
        print(f"missing: {', '.join(missing)}\n{INSTALL}", file=sys.stderr)
        return 2
    import compare
    import completion
    import covering
    import formulas
    import large
    import paths
    import problems
    import scaling
    import series
    import shapes
    import structure

    with tempfile.TemporaryDirectory() as temporary:
        scratch = args.scratch or Path(temporary)
        scratch.mkdir(exist_ok=True)
        rsg = str(scratch / "rsg")
        subprocess.run(["go", "build", "-o", rsg, "./cmd/rsg"], cwd=HERE.parent, check=True)
        print(compare.describe_setting())
        print(compare.HEADER)
        for case in problems.cases(args.data, scratch) + shapes.cases(args.data, scratch):
            if case.name.startswith(tuple(args.prefixes)):
                case.peers = [] if args.no_peers else case.peers
                compare.run(case, rsg, scratch, args.limit)
        for name, measure in {**scaling.MEASURES, **large.MEASURES, "complete/large": completion.large}.items():
            if name.startswith(tuple(args.prefixes)):
                measure(rsg, scratch)
        for name, side_by_side in {**series.MEASURES, **paths.MEASURES, **structure.MEASURES, **formulas.MEASURES}.items():
            if name.startswith(tuple(args.prefixes)):
                side_by_side(rsg, args.data, scratch, args.limit)
        if "cover/".startswith(tuple(args.prefixes)):
            covering.rail(args.data / "scp", scratch)
        if "complete/movielens".startswith(tuple(args.prefixes)):
            if args.movielens:
                completion.movielens(rsg, args.movielens, args.limit)
            else:
                print("complete/movielens: skipped without --movielens")
    return 0


if __name__ == "__main__":
    sys.exit(main())
