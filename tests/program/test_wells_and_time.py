"""Bores, heads, storage and data that change in time, as a case gives them."""

import csv
import math

from harness import EXAMPLES, LEFT_TO_RIGHT, ProgramTest
from test_output import read_grid
from vtkmodules.util.numpy_support import vtk_to_numpy

TANK = """
set Degree = 1
subsection Mesh
  set Cells = 3
end
subsection Rock
  set Storage = 1
end
subsection Well P
  set Position = 0.4, 0.5
  set Radius = 1*mm
end
subsection Transient
  set End time = 10
  set Initial pressure = 0
  set Reports = 2
end
"""

AQUIFER = """
subsection Mesh
  set Size = 100, 50
  set Cells = 4, 2
  set Thickness = 8
end
subsection Rock
  set Conductivity = 1e-4
  set Porosity = 0.2
end
subsection Boundary xmin
  set Head = 12
end
subsection Boundary xmax
  set Head = 10
end
"""


class Schedules(ProgramTest):
    def injected(self, rate):
        return self.solve(TANK, "Well P/Rate=" + rate)["wells"]["P"]["injected"]

    def test_steps_land_on_the_jumps_of_a_formula(self):
        self.assert_close(self.injected("if(t > 3.3 && t < 3.3001, 1e4, 0)"), 1, 1e-9)
        self.assert_close(self.injected("mod(t, 4) < 1"), 3, 1e-11)
        self.assert_close(self.injected("floor(t/3)"), 3 + 6 + 3, 1e-11)
        self.assert_close(self.injected("1 + sin(t)"), 11 - math.cos(10), 2e-3)

    def test_tables_in_the_forms_that_spreadsheets_write(self):
        for text in [b"0,1\n2.5,3\n6,0\n", b"\xef\xbb\xbftime;rate\r\n0;1\r\n2,5;3\r\n6;0\r\n;\r\n",
                     '"time (s)"\t"m³/s"\n0\t1\n2.5\t3\n6\t0'.encode("utf-16"),
                     b"minutes,rate\n0,1\n2.5*second,3\n0.1,0\n"]:
            self.write("rates.csv", text)
            self.assert_close(self.injected("rates.csv"), 2.5 + 3 * 3.5, 1e-11)
        self.write("rates.csv", "0,0\n4,2\n")
        self.assert_close(self.injected("2*linear(rates.csv)"), 2 * (4 + 12), 1e-3)

    def test_bad_tables_name_their_line(self):
        for text, words in [("0,1\n5,2\n3,1\n", ["rates.csv:3", "order"]), ("0,1,2\n", ["rates.csv:1", "3 entries"]),
                            ("date,rate\n2024-03-01,1\n", ["rates.csv:2", "date"]), ("1,1\n", ["time 0"]), ("", ["rates.csv"])]:
            self.write("rates.csv", text)
            self.assert_fails(words, TANK, "Well P/Rate=rates.csv")

    def test_the_tank_stores_what_the_well_gives(self):
        for ranks in (1, 2):
            summary = self.solve(TANK, "Well P/Rate=0.5", "Output/Probes=0.9, 0.9", ranks=ranks)
            self.assert_close(summary["budget"]["storage"]["volume_out"] - summary["budget"]["storage"]["volume_in"], 5, 1e-11)
            self.assert_close(summary["probes"][0]["pressure"], 5, 0.02)

    def test_a_killed_run_resumes_across_a_change_of_rate(self):
        case = (EXAMPLES / "pumping-test.prm", "Mesh/Local refinements=0", "Degree=1", "Transient/Reports=40")
        whole = self.solve(*case)
        curves = (self.output / "curves.csv").read_bytes()
        self.stop_at("unfinished-*/pressure-0004.vtu", *case)
        self.assertEqual(self.solve(*case)["transient"], whole["transient"])
        self.assertIn("Resuming", self.report)
        self.assertEqual((self.output / "curves.csv").read_bytes(), curves)
        with open(self.output / "curves.csv", encoding="utf-8") as file:
            self.assert_close(min(float(row["well pump: head"]) for row in csv.DictReader(file)), 30, 1e-9)


class Heads(ProgramTest):
    def test_heads_and_travel_times_are_in_the_files(self):
        self.solve(AQUIFER, "Output/Streamlines=3")
        grid = read_grid(self.output / "pressure.vtu")
        heads = vtk_to_numpy(grid.GetPointData().GetArray("head"))
        self.assertLess(abs(heads - (12 - vtk_to_numpy(grid.GetPoints().GetData())[:, 0] / 50)).max(), 1e-5)
        lines = read_grid(self.output / "streamlines.vtu")
        times, x = vtk_to_numpy(lines.GetPointData().GetArray("travel_time")), vtk_to_numpy(lines.GetPoints().GetData())[:, 0]
        self.assertGreater(x.max() - x.min(), 99)
        self.assert_close(times.max(), (x.max() - x.min()) * 0.2 / (1e-4 / 50), 1e-5)

    def test_equal_heads_in_three_dimensions_drive_nothing(self):
        summary = self.solve(AQUIFER, "Dimension=3", "Mesh/Size=100", "Mesh/Cells=2", "Mesh/Thickness=",
                             "Boundary xmax/Head=12", "Output/Probes=30, 40, 70")
        self.assert_close(summary["probes"][0]["head"], 12, 1e-10)
        self.assertLess(abs(summary["boundary_outflow"]["xmax"]), 1e-12)

    def test_a_river_inside_takes_from_both_sides(self):
        summary = self.solve(AQUIFER, "Boundary river/Where=abs(x - 50) < 1", "Boundary river/Head=9")
        self.assert_close(summary["budget"]["river"]["out"], 1e-4 * 8 * 50 * (3 + 1) / 50, 1e-10)


class Mistakes(ProgramTest):
    def test_each_has_its_message(self):
        for words, *settings in [(["outside"], "Well P/Position=2, 2"), (["too wide", "radius"], "Well P/Radius=0.3"),
                                 (["Radius"], "Well P/Radius=", "Well P/Skin=2"), (["Rate"], "Well P/Pressure=1"),
                                 (["Transport", "stores no fluid"], "Transport/Model=tracer", "Transport/End time=1"),
                                 (["storage", "-1"], "Rock/Storage=-1"), (["Leakance", "Pressure"], "Boundary xmin/Leakance=1")]:
            with self.subTest(settings):
                self.assert_fails(words, TANK, "Well P/Rate=1", *settings)
        self.assert_fails(["cannot inject", "limit"], LEFT_TO_RIGHT, "Well I/Position=0.5, 0.5", "Well I/Radius=1*mm",
                          "Well I/Rate=1", "Well I/Pressure limit=0.2")

    def test_a_source_through_a_sealed_lens_warns(self):
        summary = self.solve(LEFT_TO_RIGHT, "Dimension=3", "Degree=1", "Mesh/Cells=5", "Seams/Tear=contrasts",
                             "Rock/Permeability=if(z < 0.4 || z > 0.8 && abs(x - 0.5) < 0.3, 1, 1e-8)",
                             "Well I/Position=0.5, 0.5, 0", "Well I/End=0.5, 0.5, 1", "Well I/Rate=1")
        self.assertIn("Give it a Radius", " ".join(summary["warnings"]))
