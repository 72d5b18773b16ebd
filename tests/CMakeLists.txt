find_package(GTest)
find_package(Python3 COMPONENTS Interpreter)
if(NOT GTest_FOUND OR NOT Python3_FOUND)
  message(WARNING "The tests need GoogleTest and Python 3, and are left out. scripts/test installs both.")
  return()
endif()
find_package(ZLIB REQUIRED)
# Debian's Python packages belong to its own interpreter, which need not be the first on the path.
find_program(DUALFLUX_PYTHON python3 HINTS /usr/bin REQUIRED)

set(mpi_launcher ${DEAL_II_MPIEXEC} ${DEAL_II_MPIEXEC_NUMPROC_FLAG})

function(dualflux_add_test name n_ranks)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES PROCESSORS ${n_ranks} TIMEOUT 1500 ENVIRONMENT
    "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMPI_MCA_rmaps_base_oversubscribe=1;PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe;OMPI_MCA_ess_singleton_isolated=1;OPENBLAS_NUM_THREADS=1;PYTHONDONTWRITEBYTECODE=1")
endfunction()

# The library, against release deal.II and against debug deal.II with its assertions.
file(GLOB library_tests CONFIGURE_DEPENDS library/*.cc parallel/*.cc)
foreach(flavour release debug)
  set(target library-tests-${flavour})
  add_executable(${target} ${library_tests})
  dualflux_configure_target(${target})
  dualflux_unity_build(${target} 10)
  target_include_directories(${target} PRIVATE .)
  target_link_libraries(${target} PRIVATE dualflux_${flavour} GTest::gtest)
  dualflux_add_test(library-${flavour} 1 ${target} --gtest_filter=-Parallel*)
  foreach(n_ranks 2 3)
    dualflux_add_test(library-${flavour}-${n_ranks}-ranks ${n_ranks}
      ${mpi_launcher} ${n_ranks} $<TARGET_FILE:${target}> --gtest_filter=Parallel*)
  endforeach()
endforeach()
target_compile_options(library-tests-release PRIVATE -O1)
target_compile_options(library-tests-debug PRIVATE -O0 -UNDEBUG)

# A type for which the library is not compiled must be named by the compiler, not by the linker.
file(CONFIGURE OUTPUT unsupported_type.cc CONTENT [[
#include <dualflux/fields/flow_solution.h>
#include <deal.II/lac/vector.h>
void audit(const dualflux::FluxConstraintAssembler<2> &assembler, const dealii::Vector<float> &p) {
  const dualflux::FlowSolution<2> flow(assembler, p);
}
]])
add_library(unsupported-type OBJECT EXCLUDE_FROM_ALL ${CMAKE_CURRENT_BINARY_DIR}/unsupported_type.cc)
target_link_libraries(unsupported-type PRIVATE dualflux_release)
set_target_properties(unsupported-type PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
dualflux_add_test(unsupported-type 1 ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target unsupported-type)
set_tests_properties(unsupported-type PROPERTIES RUN_SERIAL ON PASS_REGULAR_EXPRESSION "static.assert.*dualflux")

# The parsers, with their mutation tests, under the address and undefined-behaviour sanitizers.
file(GLOB reader_tests CONFIGURE_DEPENDS io/*.cc)
get_target_property(reader_sources dualflux_readers SOURCES)
add_executable(reader-tests ${reader_tests} ${reader_sources})
dualflux_configure_target(reader-tests)
dualflux_unity_build(reader-tests 16)
set(sanitizers -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all)
target_compile_options(reader-tests PRIVATE ${sanitizers} -Og -g1 -D_GLIBCXX_ASSERTIONS)
target_link_options(reader-tests PRIVATE ${sanitizers})
target_include_directories(reader-tests PRIVATE . ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/source)
target_include_directories(reader-tests SYSTEM PRIVATE ${DUALFLUX_BOOST_INCLUDE_DIR})
target_link_libraries(reader-tests PRIVATE ZLIB::ZLIB GTest::gtest_main)
dualflux_add_test(readers 1 reader-tests)

# The program, as its users run it.
list(JOIN mpi_launcher " " launcher_text)
file(GLOB program_tests CONFIGURE_DEPENDS program/test_*.py)
foreach(file ${program_tests})
  get_filename_component(name ${file} NAME_WE)
  string(REPLACE test_ program- test_name ${name})
  dualflux_add_test(${test_name} 1 ${CMAKE_COMMAND} -E env DUALFLUX=$<TARGET_FILE:dualflux> MPIEXEC=${launcher_text}
    ${DUALFLUX_PYTHON} -m unittest discover -s ${CMAKE_CURRENT_SOURCE_DIR}/program -p ${name}.py)
endforeach()
set_tests_properties(program-ranks PROPERTIES PROCESSORS 3)

if(DUALFLUX_EXAMPLES)
  set(check_step ${DUALFLUX_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/tutorials/check_step.py)
  foreach(step RANGE 1 12)
    if(NOT TARGET step-${step})
      continue()
    endif()
    dualflux_add_test(step-${step} 1 ${check_step} ${step} $<TARGET_FILE:step-${step}>)
    if(step MATCHES "^(4|10)$")
      foreach(n_ranks 2 3)
        dualflux_add_test(step-${step}-${n_ranks}-ranks ${n_ranks}
          ${check_step} ${step} ${mpi_launcher} ${n_ranks} $<TARGET_FILE:step-${step}>)
      endforeach()
    endif()
  endforeach()
endif()

if(DUALFLUX_BENCHMARKS)
  dualflux_add_test(paper 1 paper ${CMAKE_CURRENT_BINARY_DIR}/paper 6)
  dualflux_add_test(paper-orders 1 ${DUALFLUX_PYTHON} ${PROJECT_SOURCE_DIR}/benchmarks/paper/report.py ${CMAKE_CURRENT_BINARY_DIR}/paper)
  set_tests_properties(paper PROPERTIES FIXTURES_SETUP paper)
  set_tests_properties(paper-orders PROPERTIES FIXTURES_REQUIRED paper)
endif()

if(PROJECT_IS_TOP_LEVEL)
  foreach(kind installed misfit unbuilt deb fetched)
    dualflux_add_test(package-${kind} 2 ${CMAKE_CURRENT_SOURCE_DIR}/package/check_package.sh ${kind} ${PROJECT_SOURCE_DIR} ${PROJECT_BINARY_DIR})
  endforeach()
  set_tests_properties(package-unbuilt package-deb PROPERTIES RUN_SERIAL ON)
  if(DOXYGEN_FOUND)
    dualflux_add_test(reference 1 ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target reference)
  endif()
endif()
