"""The automatic time step is not held back by what does not matter."""

from harness import LEFT_TO_RIGHT, ProgramTest

WELLS = ("Well in/Position=0.2, 0.3", "Well in/Rate=1", "Well out/Position=0.8, 0.7", "Well out/Rate=-1")
TRACER = ("Transport/Model=tracer", "Output/Fields=false")


class TimeSteps(ProgramTest):
    def transport(self, *case):
        transport = self.solve(*case)["transport"]
        self.assertLess(transport["balance_error"], 1e-10)
        self.assertGreater(transport["minimum"], -1e-10)
        self.assertLess(transport["maximum"], 1 + 1e-10)
        return transport

    def test_tiny_cells_at_wells(self):
        case = ("", *WELLS, *TRACER, "Transport/End time=0.5", "Mesh/Cells=4")
        self.assertLess(self.transport(*case, "Adaptivity/Maximum unknowns=6000")["steps"], 2500)

    def test_a_zone_with_almost_no_pores(self):
        transport = self.transport(LEFT_TO_RIGHT, *TRACER, "Transport/End time=0.05", "Rock/Porosity=if(x < 0.5, 1e-6, 0.2)")
        self.assertLess(transport["steps"], 2500)
        self.assert_close(transport["stored"], 0.05, 1e-3)

    def test_layers_that_have_come_to_rest(self):
        transport = self.transport("", "Mesh/Cells=4", "Fluid/Density=1000", "Fluid/Gravity=0, -10", "Output/Fields=false",
                                   "Transport/Model=two-phase", "Transport/Oil density=700", "Transport/End time=1e6",
                                   "Transport/Initial value=y > 0.5")
        self.assertLess(transport["steps"], 50000)
