"""Runs programs as whole processes, and formats what they took."""

import gzip
import json
import os
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Sequence

import numpy as np

# From a rate in the SPE10 cases, times length over area: viscosity over pressure drop, per mD.
TO_MILLIDARCY = 1e-3 / 1e7 / 9.869233e-16
CASES = Path(__file__).resolve().parent / "cases"
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}


@dataclass
class Run:
    seconds: float
    summary: dict[str, Any]

    @property
    def gibibytes(self) -> float:
        return self.summary["peak_memory_bytes"] / 2**30


@dataclass
class Bench:
    build: Path
    output: Path
    spe10: Path | None
    repeats: int
    grid: Path | None
    decks: list[Path]

    def execute(self, command: Sequence[object], ranks: int = 1) -> tuple[float, str]:
        start = time.perf_counter()
        run = subprocess.run(["mpirun", "-np", str(ranks), *map(str, command)], check=True, text=True,
                             stdout=subprocess.PIPE, env={**os.environ, **ONE_THREAD})
        return time.perf_counter() - start, run.stdout

    def dualflux(self, case: str, *settings: str, ranks: int = 1, name: str = "last") -> Run:
        options = [word for setting in settings for word in ("--set", setting)]
        folder = self.output / name
        seconds, _ = self.execute([self.build / "dualflux", CASES / case, "--output", folder, "--restart", *options], ranks)
        return Run(seconds, json.loads((folder / "summary.json").read_text()))

    def race(self, method: str, dimension: int, cells: int, *words: str) -> Run:
        summary = json.loads(self.execute([self.build / "benchmarks" / "race", method, dimension, cells, *words])[1])
        return Run(summary["seconds"], summary)

    def fastest(self, *jobs: Callable[[], Run]) -> list[Run]:
        """The jobs take turns, so that a slow spell of the machine hits all alike."""
        rounds = [[job() for job in jobs] for _ in range(self.repeats)]
        return [min(runs, key=lambda run: run.seconds) for runs in zip(*rounds)]

    def spe10_file(self, name: str) -> Path:
        if self.spe10 is None or not (self.spe10 / name).is_file():
            raise SystemExit(f"This benchmark needs {name} of SPE10 model 2. Name its folder with --spe10.")
        return (self.spe10 / name).resolve()

    def grid_file(self) -> Path:
        if self.grid is None or not self.grid.is_file():
            raise SystemExit("This benchmark needs a corner-point grid. Name its file with --grid.")
        return self.grid.resolve()

    def spe10_rock(self) -> np.ndarray:
        """By component, k, j and i."""
        return np.array(gzip.decompress(self.spe10_file("spe_perm.dat.gz").read_bytes()).split(), float).reshape(3, 85, 220, 60)

    def spe10_permeability(self) -> str:
        return f"Rock/Permeability file={self.spe10_file('spe_perm.dat.gz')}"


def print_heading(*columns: str) -> None:
    print_row(*columns)
    print("|---" * len(columns) + "|")


def print_row(*cells: object) -> None:
    print("| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |", flush=True)
