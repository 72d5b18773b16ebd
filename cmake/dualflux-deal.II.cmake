# Defines dualflux::deal.II_Debug and dualflux::deal.II_Release: deal.II's headers, definitions and
# library, without its optimisation and warning flags. Used by the build and the installed package.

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

foreach(flavour Debug Release)
  string(TOUPPER ${flavour} upper)
  if(NOT DEAL_II_BUILD_TYPE MATCHES ${flavour})
    string(TOUPPER ${DEAL_II_BUILD_TYPE} upper)
  endif()
  if(NOT TARGET dualflux::deal.II_${flavour})
    add_library(dualflux::deal.II_${flavour} INTERFACE IMPORTED GLOBAL)
    set_target_properties(dualflux::deal.II_${flavour} PROPERTIES
      INTERFACE_INCLUDE_DIRECTORIES "${DEAL_II_INCLUDE_DIRS}"
      INTERFACE_COMPILE_DEFINITIONS "${DEAL_II_USER_DEFINITIONS};${DEAL_II_USER_DEFINITIONS_${upper}}"
      INTERFACE_LINK_OPTIONS "${dualflux_linker}"
      INTERFACE_LINK_LIBRARIES "${DEAL_II_TARGET_${upper}}")
  endif()
endforeach()
