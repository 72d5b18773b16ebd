# Each tutorial is also a project of its own, which finds the installed package.
file(GLOB steps RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} step-*)
foreach(step ${steps})
  add_subdirectory(${step})
  dualflux_configure_target(${step})
  target_compile_options(${step} PRIVATE $<$<CONFIG:Release>:-O1>)
endforeach()
