"""The program gives the same answers, and one message, on any number of ranks."""

from harness import EXAMPLES, LEFT_TO_RIGHT, ProgramTest

PATCHY = "Rock/Permeability=10^sin(9*x + 5*y^2)"


class Ranks(ProgramTest):
    def test_rates_do_not_depend_on_the_ranks(self):
        for ranks, settings in [
            (2, ["Solver/Type=iterative", "Mesh/Refine where=x + y < 0.7", "Mesh/Local refinements=2"]),
            (3, ["Dimension=3", "Mesh/Cells=3", "Mesh/Cell shape=simplex", "Mesh/Refinements=1"]),
            (3, ["Mesh/Cells=1", "Mesh/Cell shape=simplex", "Solver/Type=iterative"]),
            (3, ["Mesh/Cells=151, 149", "Degree=1", "Solver/Type=iterative", "Output/Fields=false"]),
        ]:
            with self.subTest(settings):
                serial = self.rate(LEFT_TO_RIGHT, PATCHY, *settings)
                self.assert_close(self.rate(LEFT_TO_RIGHT, PATCHY, *settings, ranks=ranks), serial, 1e-8)

    def test_a_mesh_file_with_bounds_and_transport(self):
        serial = self.solve(EXAMPLES / "lens.prm")
        parallel = self.solve(EXAMPLES / "lens.prm", ranks=2)
        self.assert_close(parallel["error_bound"], serial["error_bound"], 1e-8)
        self.assert_close(parallel["transport"]["stored"], serial["transport"]["stored"], 1e-8)

    def test_the_rim_of_a_ranks_part_is_no_boundary(self):
        case = "set Dimension = 3\nsubsection Boundary all\n set Pressure = x^2 - y*z - z^2\nend\n"
        summary = self.solve(case, "Mesh/Cells=7, 5, 3", "Output/Error bound=true", "Output/Probes=0.5, 0.3, 0.6", "Solver/Type=iterative", ranks=3)
        self.assert_close(summary["probes"][0]["pressure"], 0.25 - 0.18 - 0.36, 1e-8)
        self.assertLess(summary["error_estimate"], 1e-7)

    def test_parts_of_a_faulted_deck_keep_their_connections(self):
        case = (EXAMPLES / "faulted-block.prm", "Degree=1", "Barrier wall/Where=x < 350 && y < 100", "Barrier wall/Resistance=1e14")
        serial = self.solve(*case)
        for ranks in (2, 3):
            parallel = self.solve(*case, ranks=ranks)
            self.assertEqual((parallel["seams"], parallel["unknowns"]), (serial["seams"], serial["unknowns"]))
            self.assert_close(parallel["boundary_outflow"]["imax"], serial["boundary_outflow"]["imax"], 1e-8)

    def test_an_error_on_one_rank_ends_all_with_one_message(self):
        self.assert_fails(["Source", "finite"], LEFT_TO_RIGHT, "Source=sqrt(1.9 - x - y)", ranks=3)
