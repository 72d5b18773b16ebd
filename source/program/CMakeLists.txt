find_package(nlohmann_json 3.9 REQUIRED)
find_library(DUALFLUX_MUPARSER_LIBRARY muparser REQUIRED)

file(GLOB_RECURSE program_sources CONFIGURE_DEPENDS *.cc)

function(dualflux_add_program target library)
  add_executable(${target} ${ARGN} ${program_sources})
  dualflux_configure_target(${target})
  target_include_directories(${target} PRIVATE ..)
  target_compile_definitions(${target} PRIVATE DUALFLUX_VERSION="${PROJECT_VERSION}")
  target_link_libraries(${target} PRIVATE
    ${library} nlohmann_json::nlohmann_json ZLIB::ZLIB ${DUALFLUX_MUPARSER_LIBRARY} ${CMAKE_DL_LIBS})
  set_target_properties(${target} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
    UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endfunction()

# One unit with deal.II, and one without.
file(GLOB with_dealii main.cc case/barriers.cc case/box_mesh.cc case/domain.cc case/flow_data.cc
  case/phases.cc case/settings.cc run/*.cc report/field_maps.cc report/output_folder.cc report/results.cc report/well_results.cc)
set_source_files_properties(${program_sources} PROPERTIES UNITY_GROUP plain)
set_source_files_properties(${with_dealii} PROPERTIES UNITY_GROUP dealii)

dualflux_add_program(dualflux dualflux::dualflux)
target_compile_options(dualflux PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O2>)
set_target_properties(dualflux PROPERTIES EXCLUDE_FROM_ALL $<NOT:$<BOOL:${PROJECT_IS_TOP_LEVEL}>>)

# The same program with deal.II's assertions on, for finding faults.
dualflux_add_program(dualflux-debug dualflux_debug EXCLUDE_FROM_ALL)
target_compile_options(dualflux-debug PRIVATE -O0 -g1 -UNDEBUG)
