# Provides dualflux::dualflux, which brings deal.II with it: the debug flavour of both libraries
# in the Debug configuration, and the release flavour in all others.
include(${CMAKE_CURRENT_LIST_DIR}/dualflux-deal.II.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/dualflux-targets.cmake)
