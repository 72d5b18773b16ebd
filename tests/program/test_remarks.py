"""The run says so when its input is idle, doubtful or replaced, and withholds what it cannot guarantee."""

from harness import LEFT_TO_RIGHT, ProgramTest

BOUND = "Output/Error bound=true"
FILE = ("Rock/Permeability file=k.txt", "Fluid/Viscosity=mD")
RASTER = "ncols 2\nnrows 2\nxllcorner 512345\nyllcorner 6123456\ncellsize 10\nNODATA_value -9999\n"
SLIT_SQUARE = """\
$MeshFormat
2.2 0 8
$EndMeshFormat
$PhysicalNames
3
1 1 "crack"
1 2 "floor"
2 3 "sand"
$EndPhysicalNames
$Nodes
4
1 0 0 0
2 1 0 0
3 1 1 0
4 0 1 0
$EndNodes
$Elements
4
1 1 2 1 1 1 3
2 1 2 2 2 1 2
3 2 2 3 1 1 2 3
4 2 2 3 1 1 3 4
$EndElements
"""


class Remarks(ProgramTest):
    def remarks(self, *settings, case=LEFT_TO_RIGHT, ranks=1):
        self.summary = self.solve(case, *settings, ranks=ranks)
        return " ".join(self.summary["notes"] + self.summary["warnings"])

    def test_a_plain_case_has_none(self):
        self.assertEqual(self.remarks("Rock/Permeability=100*mD", "Fluid/Viscosity=cP", BOUND), "")

    def test_idle_keys_and_doubtful_defaults(self):
        tracer = ("Transport/Model=tracer", "Transport/End time=0.01", "Transport/Reports=1")
        for words, settings in [
            ("Fluid/Gravity has no effect", ["Fluid/Gravity=0, -10"]),
            ("Fluid/Density has no effect", ["Fluid/Density=1000"]),
            ("default of 1 Pa s", ["Rock/Permeability=100*mD"]),
            ("Porosity, so it is 1", ["Output/Time of flight=true"]),
            ("Porosity, so it is 1", tracer),
            ("porosity has no effect", ["Rock/Porosity=0.2"]),
            ("Transport/End time has no effect", ["Transport/End time=1"]),
            ("Transport/Oil viscosity has no effect", [*tracer, "Transport/Oil viscosity=3"]),
            ("Solver/Tolerance has no effect", ["Solver/Type=direct", "Solver/Tolerance=1e-3"]),
            ("Seams/Contrast has no effect", ["Seams/Tear=none", "Seams/Contrast=9"]),
            ("Boundary xmax has no effect", ["Boundary 1/Pressure=0.5"]),
            ("refined 0 of 1 times", ["Mesh/Refine where=x > 2"]),
        ]:
            with self.subTest(words):
                self.assertEqual(self.remarks("Mesh/Cells=4", *settings).count(words), 1)
        self.assertIn("Nothing drives a flow", self.remarks(case=""))

    def test_named_lines_inside_a_mesh(self):
        self.write("slit.msh", SLIT_SQUARE)
        self.assertIn("no effect: crack.", self.remarks("Mesh/File=slit.msh"))
        self.assertNotIn("no effect", self.remarks("Mesh/File=slit.msh", "Barrier crack/Resistance=1"))

    def test_bounds_are_withheld_for_rock_that_was_not_solved(self):
        self.write("k.txt", "1 1e-3 1 1 1 1")
        for words, settings in [
            ("quadrature", ["Rock/Permeability=1e-8 + (x - 0.3)^2"]),
            ("zero was replaced", ["Rock/Permeability=if(abs(x - 0.5) < 0.02, 0, 1)"]),
            ("zero was replaced", ["Rock/Permeability=if(abs(x - 0.5) < 0.02, 0, 1)", "Adaptivity/Maximum unknowns=1500"]),
            ("permeable in part", ["Mesh/Cells=5", "Rock/Permeability=if(abs(x - 0.5) < 0.05 && abs(y - 0.5) < 0.05, 0, 1)"]),
            ("several values", [*FILE, "Rock/File cells=6, 1", "Mesh/Cells=2"]),
        ]:
            for ranks in (1, 2):
                with self.subTest(words, ranks=ranks):
                    self.assertIn(words, self.remarks(BOUND, *settings, ranks=ranks))
                    for part in [self.summary, *self.summary.get("adaptivity", [])]:
                        self.assertFalse({"rate_bounds", "error_bound"} & set(part))
        bounds = self.solve(LEFT_TO_RIGHT, BOUND, *FILE, "Rock/File cells=6, 1", "Mesh/Cells=12")["rate_bounds"]
        self.assert_close(bounds["lower"], 6 / 1005, 1e-9)
        self.assertIn("rates may be far off", self.remarks("Rock/Permeability=1e-8 + (x - 0.3)^2"))

    def test_an_esri_grid_lies_on_its_own_extent(self):
        self.write("k.txt", RASTER + "7 -9999\n1 3\n")
        south = (*FILE, "Mesh/Origin=512345, 6123456", "Mesh/Size=20, 10", "Mesh/Cells=4")
        self.assertIn("1 NODATA", self.remarks(*south))
        self.assert_close(self.summary["boundary_outflow"]["xmax"], 0.75, 1e-9)
        self.assertEqual(self.solve(LEFT_TO_RIGHT, *south, "Mesh/Size=20")["mesh"]["cells"], 12)
        self.assert_fails(["ESRI", "(512345, 6123456)", "Mesh/Origin"], LEFT_TO_RIGHT, *FILE)

    def test_tables_of_another_shape(self):
        self.write("k.txt", "1 5 9\n" * 4)
        self.assertIn("transposed", self.remarks(*FILE, "Mesh/Cells=4, 3"))
        self.assertIn("three values for each cell", self.remarks(*FILE, "Mesh/Cells=2"))
        self.assertEqual(self.solve(LEFT_TO_RIGHT, *FILE, "Mesh/Cells=3, 4")["warnings"], [])

    def test_a_rate_that_its_reaction_contradicts(self):
        oblique = ("Mesh/Cells=4", "Rock/Permeability=0.1473; 0.8537; 0.3532")
        self.assertIn("Method = equilibrated", self.remarks(*oblique))
        self.assertGreater(self.summary["boundary_reaction"]["xmax"], 0)
        self.assertNotIn("reaction", self.remarks(*oblique, "Method=equilibrated"))
        self.assert_close(self.summary["boundary_outflow"]["xmax"], self.summary["boundary_reaction"]["xmax"], 1e-9)
        self.assertGreater(self.summary["boundary_outflow"]["xmax"], 0)

    def test_fractions_are_true_in_conditions(self):
        self.assert_close(self.rate(LEFT_TO_RIGHT, "Rock/Permeability=1 + (0.5 && 1) + 2*(0.25 || 0)"), 4, 1e-9)

    def test_the_report_shows_what_rounding_and_overshoot_hide(self):
        self.solve(LEFT_TO_RIGHT, "Rock/Permeability=if(abs(x - 0.5) < 0.125, 1e-8, 1)", "Boundary xmin/Pressure=1e4 + 1",
                   "Boundary xmax/Pressure=1e4")
        self.assertIn("recomputed from the pressure", self.report)
        self.assertIn("leaves the range", self.remarks("Mesh/Cells=4", "Rock/Permeability=1; 1; 0.999",
                                                       "Boundary all/Pressure=if(x < 0.3 && y < 0.3, 1, 0)", case=""))
