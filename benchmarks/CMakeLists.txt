add_custom_target(benchmarks DEPENDS dualflux)

function(dualflux_add_benchmark target library)
  add_executable(${target} ${ARGN})
  dualflux_configure_target(${target})
  dualflux_unity_build(${target} 0)
  target_link_libraries(${target} PRIVATE ${library})
  add_dependencies(benchmarks ${target})
endfunction()

dualflux_add_benchmark(race dualflux_release EXCLUDE_FROM_ALL race/race.cc race/stock.cc race/matrix_free.cc)
set_target_properties(race PROPERTIES UNITY_BUILD OFF)
dualflux_add_benchmark(two-point "dualflux::deal.II_Release;${DUALFLUX_HYPRE_LIBRARY}" EXCLUDE_FROM_ALL two_point.cc)
target_include_directories(two-point SYSTEM PRIVATE ${DUALFLUX_HYPRE_INCLUDE_DIR})
dualflux_add_benchmark(bandwidth dualflux_release EXCLUDE_FROM_ALL bandwidth.cc)
target_include_directories(bandwidth PRIVATE ../source)
dualflux_add_benchmark(assembly-cost dualflux_release EXCLUDE_FROM_ALL assembly_cost.cc)
dualflux_add_benchmark(recovery-cost dualflux_release EXCLUDE_FROM_ALL recovery_cost.cc)


# The tests run the paper's experiments on coarse meshes, so this one is always built.
file(GLOB paper_sources paper/*.cc)
dualflux_add_benchmark(paper dualflux_release ${paper_sources})
target_compile_options(paper PRIVATE -O2)
