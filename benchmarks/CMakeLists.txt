add_custom_target(benchmarks DEPENDS dualflux)

function(dualflux_add_benchmark target library)
  add_executable(${target} ${ARGN})
  dualflux_configure_target(${target})
  dualflux_unity_build(${target} 0)
  target_link_libraries(${target} PRIVATE ${library})
  add_dependencies(benchmarks ${target})
endfunction()

dualflux_add_benchmark(galerkin-baseline dualflux::deal.II_Release EXCLUDE_FROM_ALL galerkin_baseline.cc)
dualflux_add_benchmark(assembly-cost dualflux_release EXCLUDE_FROM_ALL assembly_cost.cc)
dualflux_add_benchmark(recovery-cost dualflux_release EXCLUDE_FROM_ALL recovery_cost.cc)
dualflux_add_benchmark(mixed-elements dualflux_release EXCLUDE_FROM_ALL mixed_elements.cc)

# The tests run the paper's experiments on coarse meshes, so this one is always built.
file(GLOB paper_sources paper/*.cc)
dualflux_add_benchmark(paper dualflux_release ${paper_sources})
target_compile_options(paper PRIVATE -O2)
