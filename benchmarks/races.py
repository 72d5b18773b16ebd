"""Q2 on the unit square and cube against Galerkin's solvers, from the mesh to the solution."""

import math
from functools import partial

from measuring import Bench, print_heading, print_row

BASELINES = ("ml", "boomeramg", "matrix-free")


def galerkin(bench: Bench) -> None:
    """time and memory against stock and matrix-free Galerkin, on the same mesh"""
    print_heading("Cells", "Method", "Iterations", "Seconds", "Over stock", "Over matrix-free", "GiB")
    for dimension, cells in ((2, 512), (3, 48)):
        methods = (*BASELINES, "equilibrated", "conservative")
        runs = bench.fastest(*(partial(bench.race, method, dimension, cells, "constant") for method in methods))
        stock = min(runs[0].seconds, runs[1].seconds)
        for method, run in zip(methods, runs):
            print_row(f"{cells}^{dimension}", method, run.summary["iterations"], run.seconds, run.seconds / stock,
                      run.seconds / runs[2].seconds, run.gibibytes)


def errors(bench: Bench) -> None:
    """the same at equal error in the gradient, also in varying rock and on distorted cells"""
    print_heading("Problem", "Error", "Stock, s", "Matrix-free, s", "Equilibrated, s", "Conservative: error on that mesh over Galerkin's",
                  "Its cells", "Its error", "Its seconds")
    for dimension, cells in ((2, 256), (3, 32)):
        for words in ((), ("varying",), ("varying", "distorted")):
            methods = (*BASELINES, "equilibrated")
            same = bench.race("conservative", dimension, cells, *words).summary["error"]
            ratio = same / bench.race("equilibrated", dimension, cells, *words).summary["error"]
            # The error is of order 2. An even count keeps the coarse mesh small.
            finer = 2 * math.ceil(cells * math.sqrt(ratio) / 2)
            ml, boomeramg, free, balanced, constrained = bench.fastest(*(partial(bench.race, method, dimension, cells, *words) for method in methods),
                                                                       partial(bench.race, "conservative", dimension, finer, *words))
            print_row(" ".join((f"{cells}^{dimension}", *words)), free.summary["error"], min(ml.seconds, boomeramg.seconds), free.seconds,
                      balanced.seconds, ratio, finer, constrained.summary["error"], constrained.seconds)


def bandwidth(bench: Bench) -> None:
    """the product with A against the memory's bandwidth"""
    print(bench.execute([bench.build / "benchmarks" / "bandwidth"])[1])
