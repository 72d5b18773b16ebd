"""Property files, mesh files and removed cells, against closed forms."""

import gzip
import math

from harness import EXAMPLES, LEFT_TO_RIGHT, MILLIDARCY, ProgramTest


class PropertyFiles(ProgramTest):
    def test_x_runs_fastest(self):
        self.write("k.gz", gzip.compress(b"1 3\n1 3\n"))
        rate = self.rate(LEFT_TO_RIGHT, "Rock/Permeability file=k.gz", "Rock/File cells=2, 2")
        self.assert_close(rate, 1.5 * MILLIDARCY, 1e-12)

    def test_a_layer_of_three_blocks(self):
        self.write("k.txt", "1 2  30 40  500 600")
        settings = ("Rock/Permeability file=k.txt", "Rock/File cells=1, 1, 2", "Rock/Layer=2")
        self.assert_close(self.rate(LEFT_TO_RIGHT, *settings), 2 * MILLIDARCY, 1e-12)
        upwards = self.solve(LEFT_TO_RIGHT.replace("xm", "ym"), *settings)
        self.assert_close(upwards["boundary_outflow"]["ymax"], 40 * MILLIDARCY, 1e-12)

    def test_the_top_layer_comes_first(self):
        self.write("k.txt", "PERMX\n1 3 /\n")
        summary = self.solve(LEFT_TO_RIGHT.replace("xm", "zm"), "Dimension=3", "Mesh/Cells=1, 1, 2",
                             "Rock/Permeability file=k.txt", "Output/Probes=0.5, 0.5, 0.5")
        self.assert_close(summary["probes"][0]["pressure"], 0.75, 1e-12)

    def test_on_a_deck_a_file_acts_along_the_layers(self):
        grid = "DIMENS\n3 1 1 /\nDX\n3*10 /\nDY\n3*10 /\nDZ\n3*1 /\nTOPS\n100 102 104 /\n"
        rock = "PERMX\n3*100 /\nPERMY\n3*100 /\nPERMZ\n3*0.01 /\n"
        for name, text in [("grid.grdecl", grid), ("rock.inc", rock), ("whole.grdecl", grid + rock)]:
            self.write(name, text)
        self.assert_close(self.rate(LEFT_TO_RIGHT, "Mesh/File=grid.grdecl", "Rock/Permeability file=rock.inc"),
                          self.rate(LEFT_TO_RIGHT, "Mesh/File=whole.grdecl"), 1e-10)

    def test_wrong_files_are_refused(self):
        self.write("k.txt", "1 2 -3 4")
        self.assert_fails(["k.txt", "4 values", "256"], LEFT_TO_RIGHT, "Rock/Permeability file=k.txt")
        self.assert_fails(["1, 2, 1", "negative"], LEFT_TO_RIGHT, "Rock/Permeability file=k.txt", "Mesh/Cells=2")
        self.assert_fails(["missing.txt"], LEFT_TO_RIGHT, "Rock/Permeability file=missing.txt")


class RemovedCells(ProgramTest):
    def test_an_impermeable_layer_carries_nothing(self):
        self.assert_close(self.rate(LEFT_TO_RIGHT, "Rock/Permeability=if(abs(y - 0.5) < 0.25, 0, 1)"), 0.5, 1e-12)

    def test_cells_that_touch_at_a_corner_do_not_leak(self):
        summary = self.solve(LEFT_TO_RIGHT, "Rock/Permeability=(x - 0.5)*(y - 0.5) > 0")
        self.assertEqual(summary["mesh"]["components"], 2)
        self.assertLess(abs(summary["boundary_outflow"]["xmax"]), 1e-14)

    def test_a_barrier_that_only_refinement_finds_gives_a_warning(self):
        summary = self.solve(LEFT_TO_RIGHT, "Mesh/Cell shape=simplex", "Mesh/Cells=4", "Mesh/Refinements=2",
                             "Rock/Permeability=abs(x - 0.5) > 0.03")
        self.assertIn("zero permeability", summary["warnings"][0])

    def test_all_leaves_the_walls_closed(self):
        summary = self.solve("", "Rock/Permeability=y < 0.5", "Boundary all/Outflow=-1", "Boundary xmax/Pressure=0")
        self.assert_close(summary["boundary_outflow"]["all"], -1.5, 1e-12)

    def test_wells_in_removed_cells_and_sealed_parts_are_refused(self):
        well = ("Well w/Position=0.5, 0.5", "Well w/Rate=1")
        self.assert_fails(["'w'", "removed"], LEFT_TO_RIGHT, "Rock/Permeability=abs(y - 0.5) > 0.25", *well)
        self.assert_fails(["part of the domain", "net inflow"], LEFT_TO_RIGHT,
                          "Rock/Permeability=abs(abs(x - 0.5) - 0.25) > 0.1", *well)


class ExampleCases(ProgramTest):
    def test_curved_cells_give_the_radial_rate(self):
        summary = self.solve(EXAMPLES / "annulus.prm", "Mesh/Refinements=1", "Output/Error bound=true")
        self.assert_close(summary["boundary_outflow"]["borehole"], 2 * math.pi / math.log(10), 1e-4)
        self.assertIn("split", self.report)

    def test_groups_by_name_and_number(self):
        uniform = ("Rock 1/Permeability=1*darcy", "Rock 2/Permeability=1*darcy", "Transport/Model=none")
        for degree in (2, 3):
            summary = self.solve(EXAMPLES / "lens.prm", *uniform, f"Degree={degree}")
            self.assert_close(summary["boundary_outflow"]["outlet"], MILLIDARCY * 1e3 / 1e-3 * 1e5 * 0.4, 1e-9)
        self.assert_fails(["clay lens", "permeability"], EXAMPLES / "lens.prm", "Rock clay lens/Permeability=")

    def test_a_deck_with_a_segment_well(self):
        summary = self.solve(EXAMPLES / "dipping-layers.prm")
        self.assertEqual(summary["mesh"]["cells"], 360)
        self.assert_close(summary["boundary_outflow"]["xmax"], -200 / 86400, 1e-11)
        at_rest = self.solve(EXAMPLES / "dipping-layers.prm", "Well producer/Rate=0", "Output/Probes=175, 225, -1530")
        self.assert_close(at_rest["probes"][0]["pressure"], 1e5 + 9810 * 1530, 1e-11)

    def test_the_channels_balance_unlike_galerkin(self):
        imbalance = self.solve(EXAMPLES / "channels.prm")["imbalance"]
        self.assertLess(imbalance["max_relative"], 1e-13)
        self.assertLess(imbalance["of_rounded_pressure"], 1e-11)
        self.assertGreater(self.solve(EXAMPLES / "channels.prm", "Method=galerkin")["imbalance"]["max_relative"], 1e-3)

    def test_the_checkerboard_warns_and_refinement_helps(self):
        coarse = self.solve(EXAMPLES / "checkerboard.prm", "Adaptivity/Maximum unknowns=")
        self.assertIn("far apart", self.report)
        self.assertIn("corner", self.report)
        fine = self.solve(EXAMPLES / "checkerboard.prm")
        self.assertLessEqual(fine["unknowns"]["pressure"], 8000)
        rates = [coarse["rate_bounds"]["lower"], fine["rate_bounds"]["lower"], 10,
                 fine["rate_bounds"]["upper"], coarse["rate_bounds"]["upper"]]
        self.assertEqual(rates, sorted(rates))
