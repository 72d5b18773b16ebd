"""The files that a run leaves, as VTK and other readers see them."""

import csv
import json
import subprocess
import time
import xml.etree.ElementTree as xml

import numpy as np
from harness import EXAMPLES, LEFT_TO_RIGHT, ProgramTest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader


def read_grid(path):
    reader = vtkXMLPUnstructuredGridReader() if path.suffix == ".pvtu" else vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def cell_sizes(grid, name):
    sizes = vtkCellSizeFilter()
    sizes.SetInputData(grid)
    sizes.Update()
    return vtk_to_numpy(sizes.GetOutput().GetCellData().GetArray(name))


class Fields(ProgramTest):
    def test_vtk_interpolates_the_pressure_exactly(self):
        for dimension, shape, degree in [(2, "cube", 4), (3, "cube", 3), (2, "simplex", 2), (3, "simplex", 2)]:
            with self.subTest(dimension=dimension, shape=shape):
                self.solve("", f"Dimension={dimension}", f"Degree={degree}", "Mesh/Cells=2", f"Mesh/Cell shape={shape}",
                           "Rock/Permeability=2", "Boundary all/Pressure=x^2 - y^2 + x*y" + ("+ y*z" * (dimension - 2)))
                grid = read_grid(self.output / "pressure.vtu")
                pressure = vtk_to_numpy(grid.GetPointData().GetArray("pressure"))
                for index in range(grid.GetNumberOfCells()):
                    cell = grid.GetCell(index)
                    point, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
                    cell.EvaluateLocation(reference(0), (0.21, 0.13, 0.37), point, weights)
                    x, y, z = point
                    value = sum(w * pressure[cell.GetPointId(i)] for i, w in enumerate(weights))
                    self.assertAlmostEqual(value, x * x - y * y + x * y + y * z, 10)
                x, y, _ = vtk_to_numpy(grid.GetPoints().GetData()).T
                velocity = vtk_to_numpy(grid.GetPointData().GetArray("velocity"))
                np.testing.assert_allclose(velocity[:, 0], -2 * (2 * x + y), atol=1e-10)
                sizes = cell_sizes(read_grid(self.output / "volumes.vtu"), "Area" if dimension == 2 else "Volume")
                self.assertGreater(sizes.min(), 0)
                self.assert_close(sizes.sum(), 1, 1e-12)

    def test_pieces_of_all_ranks_replace_a_serial_result(self):
        self.solve(LEFT_TO_RIGHT)
        (self.output / "notes.txt").write_text("mine")
        self.solve(LEFT_TO_RIGHT, "Mesh/Cells=2, 1", "Output/Streamlines=4", "Output/Time of flight=true", ranks=3)
        self.assert_close(cell_sizes(read_grid(self.output / "volumes.pvtu"), "Area").sum(), 1, 1e-12)
        velocity = read_grid(self.output / "pressure.pvtu").GetPointData().GetArray("conservative_velocity")
        np.testing.assert_allclose(vtk_to_numpy(velocity) - [1, 0, 0], 0, atol=1e-12)
        np.testing.assert_allclose(cell_sizes(read_grid(self.output / "streamlines.vtu"), "Length"), [1] * 4, rtol=0.02)
        self.assertFalse((self.output / "pressure.vtu").exists())
        self.assertEqual((self.output / "notes.txt").read_text(), "mine")

    def test_a_failure_leaves_the_earlier_result(self):
        self.solve(LEFT_TO_RIGHT)
        before = {path.name: path.read_bytes() for path in self.output.iterdir()}
        self.assert_fails(["outside"], LEFT_TO_RIGHT, "Output/Probes=5, 5")
        self.assertEqual({path.name: path.read_bytes() for path in self.output.iterdir()}, before)


class TransportFiles(ProgramTest):
    def test_names_stay_text_and_the_series_is_complete(self):
        name = '=a "b", <é>'
        summary = self.solve(LEFT_TO_RIGHT + f"subsection Well {name}\nset Position = 0.5, 0.5\nset Rate = -0.1\nend",
                             "Transport/Model=tracer", "Transport/End time=30", "Transport/Reports=3")
        with open(self.output / "rates.csv", encoding="utf-8") as file:
            last = [row for row in csv.DictReader(file) if row["kind"] == "well"][-1]
        self.assertEqual(last["name"], "'" + name)
        self.assert_close(float(last["tracer_outflow"]), 0.1, 1e-6)
        series = list(xml.parse(self.output / "transport.pvd").iter("DataSet"))
        self.assertEqual([round(float(item.get("timestep"))) for item in series], [0, 10, 20, 30])
        grid = read_grid(self.output / series[-1].get("file"))
        stored = cell_sizes(grid, "Area") @ vtk_to_numpy(grid.GetCellData().GetArray("concentration"))
        self.assert_close(stored, summary["transport"]["stored"], 1e-12)

    def test_a_killed_run_resumes_with_the_same_result(self):
        case = (EXAMPLES / "waterflood.prm", "Mesh/Cells=48, 24", "Transport/Reports=40")
        whole = self.solve(*case)
        rates = (self.output / "rates.csv").read_bytes()
        with subprocess.Popen(self.command(*case), stdout=subprocess.DEVNULL) as run:
            while run.poll() is None and not any(self.output.glob("unfinished-*/transport-0005.vtu")):
                time.sleep(0.002)
            run.kill()
        self.assertEqual(json.loads((self.output / "summary.json").read_text()), whole)
        resumed = self.solve(*case)
        self.assertIn("Resuming", self.report)
        self.assertEqual(resumed["transport"], whole["transport"])
        self.assertEqual((self.output / "rates.csv").read_bytes(), rates)
        self.assertFalse(any(self.output.glob("unfinished-*")))
