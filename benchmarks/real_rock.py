"""SPE10 model 2 against two-point fluxes, and how time and memory scale."""

import json
from dataclasses import dataclass
from functools import partial

import numpy as np
from measuring import TO_MILLIDARCY, Bench, Run, print_heading, print_row

FEET = (20, 10, 2)
TORN = "Seams/Tear=contrasts"


@dataclass
class Block:
    """A part of SPE10, with its rock by component, k, j and i."""

    bench: Bench
    rock: np.ndarray

    @property
    def cells(self) -> tuple[int, ...]:
        return self.rock.shape[:0:-1]

    def dualflux(self, *settings: str, ranks: int = 1) -> Run:
        """Timed without start-up. The summary gets the effective permeability along y."""
        file = self.bench.output / f"block-{self.rock.size}.txt"
        np.savetxt(file, self.rock.reshape(-1, self.cells[0]), "%.6g")
        size = [n * feet for n, feet in zip(self.cells, FEET)]
        cells = ", ".join(map(str, self.cells))
        summary = self.bench.dualflux("spe10.prm", f"Rock/Permeability file={file}", f"Rock/File cells={cells}", f"Mesh/Cells={cells}",
                                      "Mesh/Size=" + ", ".join(f"{length}*ft" for length in size), *settings, ranks=ranks).summary
        summary["permeability"] = summary["boundary_outflow"]["ymax"] * TO_MILLIDARCY * size[1] / (size[0] * size[2] * 0.3048)
        return Run(summary["seconds"]["total"] - summary["seconds"]["input"], summary)

    def two_point(self, refinement: int) -> Run:
        file = self.bench.output / "block.bin"
        self.rock.tofile(file)
        summary = json.loads(self.bench.execute([self.bench.build / "benchmarks" / "two-point", file, *self.cells, *FEET, refinement])[1])
        return Run(summary["seconds"], summary)


def block(bench: Bench) -> None:
    """the rate through 12 x 24 x 10 cells of the lower layers, against refined two-point fluxes (needs --spe10)"""
    part = Block(bench, bench.spe10_rock()[:, 50:60, 100:124, 20:32])
    theirs = {factor: part.two_point(factor) for factor in (1, 3, 6, 9, 12)}
    # Aitken's extrapolation, which owes nothing to dualflux.
    first, second, third = (theirs[factor].summary["permeability"] for factor in (3, 6, 12))
    reference = third + (third - second) ** 2 / (2 * second - first - third)
    runs = {f"Two-point, {factor} times as fine": run for factor, run in theirs.items()}
    runs["Q2"] = part.dualflux("Degree=2")
    for degree, refinements in ((1, 0), (2, 0), (1, 1), (2, 1)):
        (runs[f"Torn Q{degree}, {2 ** refinements} times as fine"],) = bench.fastest(
            partial(part.dualflux, f"Degree={degree}", f"Mesh/Refinements={refinements}", TORN))
    print_heading("Method", "mD", f"From {reference:.4g} mD, %", "Seconds")
    for title, run in runs.items():
        print_row(title, f"{run.summary['permeability']:.4g}", f"{100 * (run.summary['permeability'] / reference - 1):+.1f}", run.seconds)


def spe10(bench: Bench) -> None:
    """all of SPE10 model 2 against two-point fluxes on its own cells (needs --spe10)"""
    whole = Block(bench, bench.spe10_rock())
    (baseline,) = bench.fastest(partial(whole.two_point, 1))
    print_heading("Method", "Ranks", "Unknowns", "mD", "Iterations", "Seconds", "Ratio", "GiB")
    print_row("Two-point", 1, whole.rock[0].size, baseline.summary["permeability"], baseline.summary["iterations"], baseline.seconds, 1, "")
    for title, ranks, settings in (("Q1", 1, ["Degree=1"]), ("Q2", 2, ["Degree=2"]), ("Torn Q1", 2, ["Degree=1", TORN])):
        run = whole.dualflux(*settings, ranks=ranks)
        print_row(title, ranks, run.summary["unknowns"]["pressure"], run.summary["permeability"], run.summary["solver"]["iterations"],
                  run.seconds, run.seconds / baseline.seconds, run.gibibytes)


def growth(bench: Bench) -> None:
    """time per unknown at ten times the size, with seams (needs --spe10)"""
    rock = bench.spe10_rock()
    parts = [Block(bench, rock[:, 25:55, :n_rows, :n_columns]) for n_rows, n_columns in ((33, 20), (110, 60))]
    runs = bench.fastest(*(partial(part.dualflux, "Degree=1", TORN) for part in parts))
    costs = [1e6 * run.seconds / run.summary["unknowns"]["pressure"] for run in runs]
    print_heading("Torn Q1 on", "Unknowns", "Iterations", "Seconds", "µs per unknown", "Ratio")
    for part, run, cost in zip(parts, runs, costs):
        print_row(" x ".join(map(str, part.cells)), run.summary["unknowns"]["pressure"], run.summary["solver"]["iterations"], run.seconds, cost, cost / costs[0])


def ranks(bench: Bench) -> None:
    """time and memory on two ranks against one, without start-up (needs --spe10 and --grid DROGON.DATA)"""
    cases = {"Q2 on 512^2": ["smooth-2d.prm"], "Q2 on 48^3": ["smooth-3d.prm"], "SPE10, Q1": ["spe10.prm", bench.spe10_permeability(), "Degree=1"],
             "Drogon, Q1": ["deck.prm", f"Mesh/File={bench.grid_file()}"]}
    idle = bench.dualflux("smooth-2d.prm", "Mesh/Cells=2").gibibytes
    print_heading("Problem", "One rank, s", "Two, s", "Gain", "One rank, GiB", "Each of two, GiB", "Ratio", "Beyond an idle process")
    for title, case in cases.items():
        runs = bench.fastest(*(partial(bench.dualflux, *case, ranks=n) for n in (1, 2)))
        one, two = (run.summary["seconds"]["total"] for run in runs)
        alone, each = runs[0].gibibytes, runs[1].gibibytes / 2
        print_row(title, one, two, one / two, alone, each, each / alone, (each - idle) / (alone - idle))
