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

    def test_an_error_on_one_rank_ends_all_with_one_message(self):
        self.assert_fails(["Source", "finite"], LEFT_TO_RIGHT, "Source=sqrt(1.9 - x - y)", ranks=3)
