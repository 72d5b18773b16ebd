"""Reads dualflux's .vtu files and draws their fields, for pictures.py."""

from collections import defaultdict
from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from numpy.typing import NDArray
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridReader

Array = NDArray[np.float64]


class Grid:
    """The points, cells and fields of a .vtu file."""

    def __init__(self, path: Path) -> None:
        if not path.is_file():
            raise FileNotFoundError(f"{path} does not exist.")
        reader = vtkXMLUnstructuredGridReader()
        reader.SetFileName(str(path))
        reader.Update()
        self._data = reader.GetOutput()
        self.points: Array = vtk_to_numpy(self._data.GetPoints().GetData())
        connectivity = vtk_to_numpy(self._data.GetCells().GetConnectivityArray())
        self._cells = connectivity.reshape(self._data.GetNumberOfCells(), -1)

    def polygons(self) -> Array:
        """The corners of each cell in 2D. VTK lists them before the other nodes."""
        return self.points[self._cells[:, : self._data.GetCell(0).GetNumberOfEdges()], :2]

    def at_points(self, name: str) -> Array:
        return vtk_to_numpy(self._data.GetPointData().GetArray(name))

    def on_cells(self, name: str) -> Array:
        if self._data.GetCellData().HasArray(name):
            return vtk_to_numpy(self._data.GetCellData().GetArray(name))
        return self.at_points(name)[self._cells].mean(axis=1)


def panels(titles: list[str], width: float, height: float) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(width, height), layout="compressed")
    n = len(titles)
    return figure, [figure.add_subplot(1, n, i + 1, title=text) for i, text in enumerate(titles)]


def frame(axes: Axes, points: Array) -> None:
    low, high = points.min(axis=0), points.max(axis=0)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xlabel="x", ylabel="y", aspect=1)


def colour_bar(axes: Axes | list[Axes], colours: ScalarMappable, label: str = "") -> None:
    figure = (axes[0] if isinstance(axes, list) else axes).figure
    figure.colorbar(colours, ax=axes, label=label)


def fill(axes: Axes, grid: Grid, values: Array, norm: Normalize, colours: str) -> PolyCollection:
    """Paints each cell in one colour."""
    cells = PolyCollection(grid.polygons(), array=values, norm=norm, cmap=colours, aa=False, lw=0)
    axes.add_collection(cells)
    frame(axes, grid.points)
    return cells


def centred(values: Array) -> Normalize:
    return Normalize(-abs(values).max(), abs(values).max())


def contours(axes: Axes, points: Array, values: Array, levels: Array | None = None) -> None:
    """Filled contours of a continuous field, through its values at the nodes."""
    nodes, first = np.unique(points[:, :2].round(10), axis=0, return_index=True)
    if levels is None:
        bands = axes.tricontourf(*nodes.T, values[first], levels=16)
    else:
        bands = axes.tricontourf(*nodes.T, values[first], levels=levels, extend="both")
    colour_bar(axes, bands)
    frame(axes, nodes)


def draw_mesh(axes: Axes, grid: Grid, colour: str = "black", width: float = 0.3) -> None:
    axes.add_collection(PolyCollection(grid.polygons(), fc="none", ec=colour, lw=width))
    frame(axes, grid.points)


def draw_borders(axes: Axes, grid: Grid, labels: Array, colour: str, width: float) -> None:
    """Draws the edges between cells with different labels, on a mesh without hanging nodes."""
    sides = defaultdict(set)
    for polygon, label in zip(grid.polygons().round(8), labels):
        for start, end in zip(polygon, np.roll(polygon, 1, axis=0)):
            sides[tuple(sorted([tuple(start), tuple(end)]))].add(label)
    borders = [edge for edge, found in sides.items() if len(found) > 1]
    axes.add_collection(LineCollection(borders, colors=colour, linewidths=width))


def save(figure: Figure, path: Path) -> None:
    """Writes a PNG with a palette, to keep it small."""
    buffer = BytesIO()
    figure.savefig(buffer, dpi=120, bbox_inches="tight")
    path.parent.mkdir(exist_ok=True)
    image = Image.open(buffer).convert("RGB")
    image.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=1).save(path, optimize=True)
    print(f"Wrote {path}")
