"""Reads the CSV files of the experiments."""

import csv
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

EXPERIMENTS = {
    "smooth": "The smooth example",
    "five-spot": "The quarter five-spot",
    "linear-source": "The source q = x - y",
    "inf-sup": "The discrete inf-sup constant",
}


@dataclass(frozen=True)
class Series:
    """The figures of one element under refinement, by column; NaN where a field is empty."""

    mesh: str
    degree: int
    levels: list[int]
    columns: dict[str, NDArray[np.float64]]

    @property
    def label(self) -> str:
        return f"{'P' if self.mesh == 'triangles' else 'Q'}{self.degree} on {self.mesh}"

    def has(self, column: str) -> bool:
        return column in self.columns and not np.isnan(self.columns[column]).all()


def read_series(path: Path) -> list[Series]:
    """A file without a `mesh` column is taken to be on squares."""
    with path.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file, restval=""))
    if not rows or not {"degree", "level"} <= rows[0].keys():
        raise ValueError(f"{path} has no rows with a degree and a level.")
    names = [name for name in rows[0] if name not in ("mesh", "degree", "level")]
    series = []
    for (mesh, degree), group in groupby(rows, lambda r: (r.get("mesh", "squares"), r["degree"])):
        members = list(group)
        columns = {name: np.array([float(row[name] or "nan") for row in members]) for name in names}
        series.append(Series(mesh, int(degree), [int(row["level"]) for row in members], columns))
    return series
