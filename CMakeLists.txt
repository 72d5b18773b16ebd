cmake_minimum_required(VERSION 3.22)
project(dualflux VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "High-order, locally conservative Darcy flow for deal.II")

option(DUALFLUX_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
option(DUALFLUX_EXAMPLES "Build the tutorials" ${PROJECT_IS_TOP_LEVEL})
option(DUALFLUX_BENCHMARKS "Build the benchmarks" OFF)
option(DUALFLUX_WERROR "Treat warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Debug or Release" FORCE)
  endif()
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
endif()

include(GNUInstallDirs)
include(cmake/dualflux-deal.II.cmake)
include(cmake/targets.cmake)

add_subdirectory(source)
