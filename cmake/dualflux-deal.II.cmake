# Defines dualflux::deal.II_Debug and dualflux::deal.II_Release: deal.II's headers, definitions,
# library, and the flags that its headers depend on. Used by the build and the installed package.

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
foreach(feature MPI P4EST TRILINOS UMFPACK)
  if(NOT DEAL_II_WITH_${feature})
    message(FATAL_ERROR "dualflux needs a deal.II with DEAL_II_WITH_${feature}=ON, such as Debian's libdeal.ii-dev.")
  endif()
endforeach()

if(NOT DEAL_II_TARGET_CONFIG_INCLUDED)
  include(${DEAL_II_TARGET_CONFIG})
  set(DEAL_II_TARGET_CONFIG_INCLUDED TRUE)
endif()

# deal.II's choice of linker matters: GNU ld takes over a minute for its libraries.
string(REGEX MATCH "-fuse-ld=[^ ]+" dualflux_linker "${DEAL_II_LINKER_FLAGS}")

# CMake refuses a target whose libraries disagree on this property, and prints its name.
set(dualflux_flavour_property "deal.II flavour (dualflux is Debug just when CMAKE_BUILD_TYPE is, \
so give deal_ii_setup_target the same flavour or none)" CACHE INTERNAL "")

foreach(flavour Debug Release)
  string(TOUPPER ${flavour} upper)
  if(NOT DEAL_II_BUILD_TYPE MATCHES ${flavour})
    string(TOUPPER ${DEAL_II_BUILD_TYPE} upper)
  endif()
  set_property(TARGET ${DEAL_II_TARGET_${upper}} PROPERTY "INTERFACE_${dualflux_flavour_property}" ${upper})
  if(NOT TARGET dualflux::deal.II_${flavour})
    # Flags such as -march decide the layout of deal.II's types. Warnings, optimisation, hardening
    # and the standard stay the user's choice.
    separate_arguments(dualflux_flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${upper}}")
    list(FILTER dualflux_flags EXCLUDE REGEX
      "^-([WOg]|pedantic|std=|D_FORTIFY_SOURCE|f(PIC|unroll|stack-|cf-protection|strict-aliasing|.*-prefix-map))")
    list(JOIN dualflux_flags " " dualflux_flags)
    add_library(dualflux::deal.II_${flavour} INTERFACE IMPORTED GLOBAL)
    set_target_properties(dualflux::deal.II_${flavour} PROPERTIES
      COMPATIBLE_INTERFACE_STRING "${dualflux_flavour_property}"
      "INTERFACE_${dualflux_flavour_property}" ${upper}
      INTERFACE_INCLUDE_DIRECTORIES "${DEAL_II_INCLUDE_DIRS}"
      INTERFACE_COMPILE_DEFINITIONS "${DEAL_II_USER_DEFINITIONS};${DEAL_II_USER_DEFINITIONS_${upper}}"
      INTERFACE_COMPILE_OPTIONS "$<$<COMPILE_LANGUAGE:CXX>:SHELL:${dualflux_flags}>"
      INTERFACE_LINK_OPTIONS "${dualflux_linker}"
      INTERFACE_LINK_LIBRARIES "${DEAL_II_TARGET_${upper}}")
  endif()
endforeach()

# deal.II's macro links in the plain form, after which CMake refuses PRIVATE and PUBLIC on that
# target. This runs the macro, which CMake keeps under an underscore, and links through properties.
function(deal_ii_setup_target target)
  foreach(build DEBUG RELEASE)
    set(library_${build} ${DEAL_II_TARGET_${build}})
    set(DEAL_II_TARGET_${build} "")
  endforeach()
  _deal_ii_setup_target(${target} ${ARGN})
  set_property(TARGET ${library_${_build}} PROPERTY "INTERFACE_${dualflux_flavour_property}" ${_build})
  foreach(property LINK_LIBRARIES INTERFACE_LINK_LIBRARIES)
    set_property(TARGET ${target} APPEND PROPERTY ${property} ${library_${_build}})
  endforeach()
endfunction()
