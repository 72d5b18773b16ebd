"""When the program tears a mesh, what it says about it, and its barriers."""

import shutil
import subprocess
import time

import numpy as np
from harness import LEFT_TO_RIGHT, ProgramTest
from test_output import read_grid
from vtkmodules.util.numpy_support import vtk_to_numpy

CHECKERBOARD = "Rock/Permeability=if((x - 0.5)*(y - 0.5) < 0, 1e4, 1)"
LAYERS = "Rock/Permeability=if(y < 0.5, 1, 1e-6)"
TRACER = ("Transport/Model=tracer", "Transport/End time=0.5")
WALL = "Barrier wall/Where=abs(x - 0.5) < 1e-6"

# Two squares side by side, with the line between them in a group.
TWO_SQUARES = """\
$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
1
1 7 "clay smear"
$EndPhysicalNames
$Nodes
6
1 0 0 0
2 1 0 0
3 2 0 0
4 0 1 0
5 1 1 0
6 2 1 0
$EndNodes
$Elements
3
1 1 2 7 1 2 5
2 3 2 1 1 1 2 5 4
3 3 2 1 1 2 3 6 5
$EndElements
"""


class Automatic(ProgramTest):
    def test_corner_contacts_tear_the_mesh(self):
        summary = self.solve(LEFT_TO_RIGHT, CHECKERBOARD)
        self.assert_close(summary["boundary_outflow"]["xmax"], 100, 0.02)
        self.assertEqual(summary["seams"], {"faces": 32, "contacts": 1})
        self.assertEqual(summary["warnings"], [])
        self.assertIn("was torn", self.report)

    def test_none_keeps_the_continuous_pressure_and_warns(self):
        summary = self.solve(LEFT_TO_RIGHT, CHECKERBOARD, "Seams/Tear=none")
        self.assertEqual(summary["unknowns"]["pressure"], 33**2)
        self.assertIn("Seams/Tear = contrasts", summary["warnings"][0])

    def test_untorn_contrasts_are_named(self):
        summary = self.solve(LEFT_TO_RIGHT, LAYERS)
        self.assertEqual(summary["seams"]["faces"], 0)
        self.assertIn("at 5.9% of the vertices", summary["notes"][0])
        self.assertEqual(self.solve(LEFT_TO_RIGHT, LAYERS, "Seams/Contrast=1e7")["notes"], [])

    def test_transport_tears_and_each_cell_shows_its_own_value(self):
        self.assertEqual(self.solve(LEFT_TO_RIGHT, LAYERS, *TRACER, "Transport/Reports=1")["seams"]["faces"], 16)
        grid = read_grid(self.output / "transport-0001.vtu")
        values = vtk_to_numpy(grid.GetCellData().GetArray("concentration"))
        centres = np.array([np.reshape(grid.GetCell(i).GetBounds(), (3, 2)).mean(axis=1) for i in range(len(values))])
        self.assertLess(values[centres[:, 1] > 0.5].max(), 1e-4)
        self.assertGreater(values[(centres[:, 1] < 0.5) & (centres[:, 0] < 0.2)].min(), 0.99)

    def test_a_mesh_whose_seams_do_not_fit_stays_untorn(self):
        self.solve(LEFT_TO_RIGHT, "Dimension=3", "Degree=1", "Mesh/Cells=16", "Output/Fields=false", "--memory=0.15",
                   "Rock/Permeability=1 + 9*mod(floor(16*x) + floor(16*y) + floor(16*z), 2)",
                   "Transport/Model=tracer", "Transport/End time=1e-6", "Transport/Reports=1")
        self.assertIn("stays untorn", self.report)

    def test_a_stopped_run_goes_on_as_it_began(self):
        case = (LEFT_TO_RIGHT, LAYERS, *TRACER, "Mesh/Cells=64", "Transport/Reports=200")

        def stop(*settings):
            with subprocess.Popen(self.command(*case, *settings), stdout=subprocess.DEVNULL) as run:
                while run.poll() is None and not any(self.output.glob("unfinished-*/transport-0003.vtu")):
                    time.sleep(0.002)
                run.kill()
            return next(self.output.glob("unfinished-*"))

        folder = stop()
        self.assertEqual(self.solve(*case)["seams"]["faces"], 64)
        self.assertIn("Resuming", self.report)
        # A release without seams left this folder as a run with Tear = none does now.
        shutil.move(stop("Seams/Tear=none"), folder)
        self.assertEqual(self.solve(*case)["seams"]["faces"], 0)
        self.assertIn("Resuming", self.report)
        self.assertIn("began without seams", self.report)


class Barriers(ProgramTest):
    def test_the_resistance_is_per_viscosity_and_the_output_shows_the_jump(self):
        rate = self.rate(LEFT_TO_RIGHT, WALL, "Barrier wall/Resistance=3", "Fluid/Viscosity=2", "Mesh/Cells=2")
        self.assert_close(rate, 1 / 8, 1e-12)
        grid = read_grid(self.output / "pressure.vtu")
        at_wall = vtk_to_numpy(grid.GetPoints().GetData())[:, 0] == 0.5
        pressures = vtk_to_numpy(grid.GetPointData().GetArray("pressure"))[at_wall]
        self.assertEqual(set(pressures.round(10)), {0.125, 0.875})

    def test_a_group_of_faces_at_any_refinement(self):
        self.write("two.msh", TWO_SQUARES)
        case = (LEFT_TO_RIGHT, "Mesh/File=two.msh", "Barrier clay smear/Resistance=6")
        for settings, ranks in [((), 1), (("Mesh/Refinements=2", "Mesh/Refine where=x < 1"), 3), (("Mesh/Split cells=true",), 1)]:
            with self.subTest(settings):
                self.assert_close(self.rate(*case, *settings, ranks=ranks), 1 / 8, 1e-10)

    def test_mistakes_are_named(self):
        self.assert_fails(["Barrier wall/Where", "No centre"], LEFT_TO_RIGHT, "Barrier wall/Where=abs(x - 0.51) < 1e-6")
        self.assert_fails(["Barrier wall", "no group of faces"], LEFT_TO_RIGHT, "Barrier wall/Resistance=1")
        self.assert_fails(["Barrier wall/Resistance", "-1"], LEFT_TO_RIGHT, WALL, "Barrier wall/Resistance=-1", ranks=2)
        self.assert_fails(["Seams/Tear", "contrasts"], LEFT_TO_RIGHT, "Seams/Tear=contrast")
        self.assert_fails(["Seams/Contrast", "ratio"], LEFT_TO_RIGHT, "Seams/Contrast=0.25")
