"""The benchmarks. Each prints a table for doc/benchmarks.md."""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from floods import decks, floods
from measuring import TO_MILLIDARCY, Bench, print_heading, print_row
from races import bandwidth, errors, galerkin
from real_rock import block, growth, ranks, spe10
from reservoir_grids import faults, upscaling


def direct(bench: Bench) -> None:
    """the direct solver's time and memory"""
    print_heading("Q2 on", "Seconds", "GiB", "Imbalance")
    for dimension, cells in ((2, 256), (2, 512), (3, 16)):
        run = bench.dualflux(f"smooth-{dimension}d.prm", f"Mesh/Cells={cells}", "Solver/Type=direct")
        print_row(f"{cells}^{dimension}", run.seconds, run.gibibytes, run.summary["imbalance"]["max_relative"])


def assembly(bench: Bench) -> None:
    """assembling B against assembling A"""
    print(bench.execute([bench.build / "benchmarks" / "assembly-cost"])[1])


def bound(bench: Bench) -> None:
    """the cost of the error bound against that of the solve"""
    (run,) = bench.fastest(lambda: bench.dualflux("smooth-2d.prm", "Mesh/Cells=256", "Output/Error bound=true"))
    seconds = run.summary["seconds"]
    print_heading("Q2 on", "Set-up and assembly, s", "Solve, s", "Bound, s", "Bound over solve")
    print_row("256^2", seconds["setup"] + seconds["assembly"], seconds["solve"], seconds["bound"], seconds["bound"] / seconds["solve"])


def methods(bench: Bench) -> None:
    """the equilibrated method against the conservative one: cost, and the error of a rate"""
    print_heading("Mesh", "Galerkin, s", "Equilibrated, s", "Added share", "Conservative, s")
    for dimension, cells, degree in ((2, 512, 2), (3, 48, 2), (2, 1024, 1), (3, 32, 3)):
        case = (f"smooth-{dimension}d.prm", f"Mesh/Cells={cells}", f"Degree={degree}")
        runs = bench.fastest(*(partial(bench.dualflux, *case, f"Method={method}") for method in ("galerkin", "equilibrated", "conservative")))
        plain, balanced, constrained = (run.summary["seconds"]["solve"] for run in runs)
        print_row(f"Q{degree}, {cells}^{dimension}", plain, balanced, balanced / plain - 1, constrained)
    print()
    print_heading("Degree", "Conservative outflow", "Its reaction", "Equilibrated outflow")
    for degree in (1, 2, 3):
        constrained_run, balanced_run = (bench.dualflux("rising-rock.prm", f"Degree={degree}", f"Method={method}").summary
                                         for method in ("conservative", "equilibrated"))
        rates = (constrained_run["boundary_outflow"], constrained_run["boundary_reaction"], balanced_run["boundary_outflow"])
        print_row(degree, *(f"{abs(rate['xmax'] * (1 - np.exp(-2)) / 2 - 1):.1e}" for rate in rates))


def recovery(bench: Bench) -> None:
    """balanced fluxes for a plain Galerkin program, against its own run"""
    print(bench.execute([bench.build / "benchmarks" / "recovery-cost"])[1])


def multigrid(bench: Bench) -> None:
    """BoomerAMG against ML (needs --spe10)"""
    print_heading("Problem", "Multigrid", "Iterations", "Solve, s")
    rock = bench.spe10_permeability()
    for title, case in (("Q2 on 512^2", ["smooth-2d.prm"]), ("SPE10 layer 85, Q2", ["spe10-layer.prm", rock]),
                        ("SPE10 sampled on 30 x 55 x 85, Q1", ["spe10.prm", rock, "Degree=1", "Mesh/Cells=30, 55, 85"])):
        for kind in ("boomeramg", "ml"):
            summary = bench.dualflux(*case, f"Solver/Multigrid={kind}", "Solver/Maximum iterations=5000").summary
            print_row(title, kind, summary["solver"]["iterations"], summary["seconds"]["solve"])


def rates(bench: Bench) -> None:
    """adaptive refinement closing the rate bounds of SPE10 layer 85 (needs --spe10)"""
    run = bench.dualflux("spe10-layer.prm", bench.spe10_permeability(), "Adaptivity/Maximum unknowns=400000")
    to_millidarcy = TO_MILLIDARCY * 2200 / 1200
    print_heading("Unknowns", "Lower, mD", "Upper, mD", "Gap, %")
    for cycle in run.summary["adaptivity"]:
        lower, upper = (cycle["rate_bounds"][key] * to_millidarcy for key in ("lower", "upper"))
        print_row(cycle["unknowns"], f"{lower:.2f}", f"{upper:.2f}", 100 * (upper / lower - 1))
    print(f"\nAll cycles took {run.seconds:.0f} s.")


def seams(bench: Bench) -> None:
    """effective permeabilities of parts of SPE10 with and without seams (needs --spe10)"""
    rock = bench.spe10_rock()
    parts = {"Layer 85": (["spe10-layer.prm", bench.spe10_permeability()], 2200 / 1200)}
    for layer, j, i in ((10, 100, 20), (50, 100, 20), (70, 160, 40)):
        file = bench.output / f"block-{layer}.txt"
        np.savetxt(file, rock[:, layer:layer + 6, j:j + 6, i:i + 6].ravel())
        case = ["spe10.prm", f"Rock/Permeability file={file}", "Rock/File cells=6, 6, 6", "Mesh/Cells=6", "Mesh/Size=120*ft, 60*ft, 12*ft"]
        parts[f"6^3 from i, j, k = {i + 1}, {j + 1}, {layer + 1}"] = (case, 60 / (120 * 12 * 0.3048))
    methods = [(tear, degree) for tear in ("none", "contrasts") for degree in (1, 2)]
    print_heading("Part", "Bounds, mD", *(f"Q{degree}, {tear}" for tear, degree in methods))
    for title, (case, length_over_area) in parts.items():
        scale = TO_MILLIDARCY * length_over_area
        bounds = bench.dualflux(*case, "Mesh/Refinements=2", "Seams/Tear=contrasts", "Output/Error bound=true", ranks=2).summary["rate_bounds"]
        runs = [bench.dualflux(*case, f"Seams/Tear={tear}", f"Degree={degree}").summary for tear, degree in methods]
        print_row(title, f"{scale * bounds['lower']:.5g} to {scale * bounds['upper']:.5g}",
                  *(f"{scale * run['boundary_outflow']['ymax']:.5g} ({run['unknowns']['pressure']}, {run['seconds']['solve']:.2g} s)" for run in runs))


def main() -> None:
    jobs = {job.__name__: job for job in (galerkin, errors, block, spe10, growth, ranks, bandwidth, direct, assembly, bound, methods, recovery, multigrid,
                                           seams, rates, faults, upscaling, floods, decks)}
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("name", choices=jobs, metavar="NAME", help="\n".join(f"{name}: {job.__doc__}" for name, job in jobs.items()))
    parser.add_argument("--spe10", type=Path, help="the folder with spe_perm.dat.gz ")
    parser.add_argument("--grid", type=Path, help="a deck or grid file")
    parser.add_argument("--decks", type=Path, nargs="+", default=[], help="two-phase decks")
    parser.add_argument("--repeats", type=int, default=3, help="the fastest of so many runs counts")
    parser.add_argument("--build", type=Path, required=True, help=argparse.SUPPRESS)
    parser.add_argument("--output", type=Path, required=True, help=argparse.SUPPRESS)
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    jobs[options.name](Bench(options.build, options.output, options.spe10, options.repeats, options.grid, options.decks))


if __name__ == "__main__":
    main()
