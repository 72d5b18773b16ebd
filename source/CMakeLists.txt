find_package(ZLIB REQUIRED)
# Asking for version 3.4 would turn away version 5.
find_package(Eigen3 REQUIRED NO_MODULE)
if(Eigen3_VERSION VERSION_LESS 3.4)
  message(FATAL_ERROR "dualflux needs Eigen 3.4 or later, and found ${Eigen3_VERSION}.")
endif()
find_path(DUALFLUX_HYPRE_INCLUDE_DIR HYPRE.h PATH_SUFFIXES hypre HINTS ${DEAL_II_INCLUDE_DIRS} REQUIRED)
find_path(DUALFLUX_BOOST_INCLUDE_DIR boost/geometry.hpp HINTS ${DEAL_II_INCLUDE_DIRS} REQUIRED)
find_library(DUALFLUX_HYPRE_LIBRARY HYPRE REQUIRED)

# The readers need no deal.II, so both flavours of the library share them.
file(GLOB_RECURSE reader_sources CONFIGURE_DEPENDS mesh/*.cc io/*.cc)
file(GLOB mesh_sources mesh/triangulation.cc io/vtk/vtu_output.cc)
list(REMOVE_ITEM reader_sources ${mesh_sources})
add_library(dualflux_readers OBJECT EXCLUDE_FROM_ALL ${reader_sources})
dualflux_configure_target(dualflux_readers)
dualflux_unity_build(dualflux_readers 12)
target_include_directories(dualflux_readers PUBLIC ${PROJECT_SOURCE_DIR}/include .)
target_include_directories(dualflux_readers SYSTEM PRIVATE ${DUALFLUX_BOOST_INCLUDE_DIR})
target_link_libraries(dualflux_readers PUBLIC ZLIB::ZLIB)

file(GLOB library_sources CONFIGURE_DEPENDS
  base/*.cc geometry/*.cc assembly/*.cc solvers/*.cc fields/*.cc bounds/*.cc flow/*.cc recovery/*.cc transport/*.cc
  upscaling/*.cc)

# Like deal.II, the library comes in two flavours that must not be mixed in one program.
foreach(flavour Release Debug)
  string(TOLOWER dualflux_${flavour} library)
  add_library(${library} SHARED ${library_sources} ${mesh_sources} $<TARGET_OBJECTS:dualflux_readers>)
  dualflux_configure_target(${library})
  target_include_directories(${library}
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE .)
  target_include_directories(${library} SYSTEM PRIVATE ${DUALFLUX_HYPRE_INCLUDE_DIR})
  target_link_libraries(${library}
    PUBLIC dualflux::deal.II_${flavour}
    PRIVATE Eigen3::Eigen ZLIB::ZLIB ${DUALFLUX_HYPRE_LIBRARY})
  set_target_properties(${library} PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
    EXPORT_NAME ${flavour} EXCLUDE_FROM_ALL $<NOT:$<BOOL:${PROJECT_IS_TOP_LEVEL}>>)
endforeach()

set_target_properties(dualflux_release PROPERTIES OUTPUT_NAME dualflux)
target_compile_options(dualflux_release PRIVATE -O2)
target_precompile_headers(dualflux_release PRIVATE
  <deal.II/dofs/dof_accessor.h> <deal.II/fe/fe_values.h> <deal.II/lac/affine_constraints.h>
  <deal.II/lac/block_sparsity_pattern.h> <deal.II/lac/la_parallel_block_vector.h>)

set_target_properties(dualflux_debug PROPERTIES OUTPUT_NAME dualflux.g)
target_compile_options(dualflux_debug PRIVATE -Og -g1 -UNDEBUG)
dualflux_unity_build(dualflux_debug 16)

add_library(dualflux_library INTERFACE)
add_library(dualflux::dualflux ALIAS dualflux_library)
set_target_properties(dualflux_library PROPERTIES EXPORT_NAME dualflux)
target_link_libraries(dualflux_library INTERFACE
  $<$<CONFIG:Debug>:$<TARGET_NAME:dualflux_debug>> $<$<NOT:$<CONFIG:Debug>>:$<TARGET_NAME:dualflux_release>>)

add_subdirectory(program)
