"""Corner-point grids: a faulted model against a box, and upscaling against OPM's upscale_perm."""

import re
import shutil
from functools import partial
from pathlib import Path

import numpy as np
from measuring import Bench, Run, print_heading, print_row
from numpy.typing import NDArray

Array = NDArray[np.float64]
MILLIDARCY = 9.869233e-16


def write_grid(file: Path, arrays: dict[str, Array]) -> Path:
    """COORD has the shape (ny + 1, nx + 1, 6), and ZCORN (2 nz, 2 ny, 2 nx)."""
    nz, ny, nx = (n // 2 for n in arrays["ZCORN"].shape)
    with file.open("w") as out:
        out.write(f"SPECGRID\n{nx} {ny} {nz} 1 F /\n")
        for name, values in arrays.items():
            out.write(f"{name}\n")
            np.savetxt(out, values.reshape(-1, values.shape[-1]), "%.12g")
            out.write("/\n")
    return file


def read_grid(file: Path) -> dict[str, Array]:
    text = re.sub("--.*", "", file.read_text())

    def words(name: str) -> list[str]:
        items = [word.rpartition("*") for word in text.split(name)[1].split("/")[0].split()]
        return [value for count, _, value in items for _ in range(int(count or 1))]

    nx, ny, nz = map(int, words("SPECGRID")[:3])
    shapes = {"COORD": (ny + 1, nx + 1, 6), "ZCORN": (2 * nz, 2 * ny, 2 * nx)} | dict.fromkeys(("ACTNUM", "PORO", "PERMX"), (nz, ny, nx))
    return {name: np.array(words(name), float).reshape(shape) for name, shape in shapes.items()}


def split_along(arrays: dict[str, Array], axis: int, n: int) -> dict[str, Array]:
    """Cuts each cell into n along k, j or i, which are the axes 0, 1 and 2."""
    steps = np.linspace(0, 1, n + 1)
    split = {name: np.repeat(values, n, axis) for name, values in arrays.items() if name not in ("COORD", "ZCORN")}
    depths = np.moveaxis(arrays["ZCORN"], axis, -1)
    finer = depths[..., ::2, None] + np.diff(depths)[..., ::2, None] * np.repeat(steps, 2)[1:-1]
    split["ZCORN"] = np.moveaxis(finer.reshape(*depths.shape[:-1], -1), -1, axis)
    split["COORD"] = arrays["COORD"] if axis == 0 else np.apply_along_axis(
        lambda line: np.interp(np.arange(n * (len(line) - 1) + 1) / n, np.arange(len(line)), line), axis - 1, arrays["COORD"])
    return split


def faults(bench: Bench) -> None:
    """the Drogon model against an unfaulted box of as many cells (needs --grid DROGON.DATA)"""
    nx, ny, nz = 46, 62, 25
    pillars = np.array([[(100. * i, 100. * j, 0, 100. * i, 100. * j, 50) for i in range(nx + 1)] for j in range(ny + 1)])
    depths = np.broadcast_to(1.6 * ((np.arange(2 * nz) + 1) // 2)[:, None, None], (2 * nz, 2 * ny, 2 * nx))
    rock = 100 * 3 ** np.random.default_rng(1).random((nz, ny, nx))
    box = write_grid(bench.output / "box.grdecl", {"COORD": pillars, "ZCORN": depths, "PERMX": rock, "PORO": 0.2 + 0 * rock})
    runs = bench.fastest(*(partial(bench.dualflux, "deck.prm", f"Mesh/File={file}") for file in (box, bench.grid_file())))
    costs = [1e6 * run.summary["seconds"]["total"] / run.summary["unknowns"]["pressure"] for run in runs]
    print_heading("Q1 on", "Unknowns", "Iterations", "Reading, s", "Set-up, s", "Solve, s", "µs per unknown", "Ratio")
    for title, run, cost in zip(("Box", "Faulted"), runs, costs):
        seconds = run.summary["seconds"]
        print_row(title, run.summary["unknowns"]["pressure"], run.summary["solver"]["iterations"], seconds["input"],
                  seconds["total"] - seconds["input"] - seconds["solve"], seconds["solve"], cost, cost / costs[0])


def upscaling(bench: Bench) -> None:
    """closed sides against upscale_perm, error by time (needs --grid Hummocky.grdecl)"""
    if not shutil.which("upscale_perm"):
        raise SystemExit("This benchmark needs upscale_perm. Install libopm-upscaling-bin.")
    grid = read_grid(bench.grid_file())

    def in_plan(n: int) -> Path:
        return write_grid(bench.output / f"split-{n}.grdecl", split_along(split_along(grid, 1, n), 2, n))

    def theirs(file: Path) -> Run:
        seconds, text = bench.execute(["upscale_perm", "-bc", "f", file])
        return Run(seconds, {"diagonal": np.diag(np.array(text.split()[-9:], float).reshape(3, 3))})

    def ours(file: Path, degree: int, tear: str) -> Run:
        run = bench.dualflux("upscaling.prm", f"Mesh/File={file}", f"Degree={degree}", f"Seams/Tear={tear}")
        return Run(run.seconds, {"diagonal": np.diag(run.summary["upscaled"]["permeability"]) / MILLIDARCY})

    jobs = {f"upscale_perm, {n} x {n}": partial(theirs, in_plan(n)) for n in (1, 2, 3, 4, 6)}
    jobs |= {f"Q{degree}, {tear}, {n} x {n}": partial(ours, in_plan(n), degree, tear)
             for degree, tear, n in ((1, "none", 1), (1, "none", 2), (2, "none", 1), (2, "contrasts", 1), (2, "none", 2))}
    runs = dict(zip(jobs, bench.fastest(*jobs.values())))
    # Mixed methods come from below, and conforming ones from above.
    below, above = theirs(in_plan(8)).summary["diagonal"], ours(in_plan(3), 2, "contrasts").summary["diagonal"]
    print(f"The finest runs give {below.round(2)} and {above.round(2)} mD. Errors are from their mean.\n")
    print_heading("Method, and split in plan", "xx, mD", "yy, mD", "zz, mD", "Largest error, %", "Seconds")
    for title, run in runs.items():
        diagonal = run.summary["diagonal"]
        print_row(title, *(f"{value:.2f}" for value in diagonal), 100 * abs(2 * diagonal / (below + above) - 1).max(), run.seconds)
