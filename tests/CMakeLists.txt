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
    "OMPI_ALLOW_RUN_AS_ROOT=1;OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1;OMPI_MCA_rmaps_base_oversubscribe=1;OMPI_MCA_ess_singleton_isolated=1;OPENBLAS_NUM_THREADS=1;PYTHONDONTWRITEBYTECODE=1")
endfunction()

# The library, against release deal.II and against debug deal.II with its assertions.
file(GLOB library_tests CONFIGURE_DEPENDS library/*.cc parallel/*.cc)
foreach(flavour release debug)
  set(target library-tests-${flavour})
  add_executable(${target} ${library_tests})
  dualflux_configure_target(${target})
  dualflux_unity_build(${target} 9)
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
target_link_libraries(reader-tests PRIVATE ZLIB::ZLIB GTest::gtest_main)
dualflux_add_test(readers 1 reader-tests)
