cmake_minimum_required(VERSION 3.22)
project(consumer CXX C)

if(DUALFLUX_REPOSITORY)
  include(FetchContent)
  FetchContent_Declare(dualflux GIT_REPOSITORY ${DUALFLUX_REPOSITORY} GIT_TAG main)
  FetchContent_MakeAvailable(dualflux)
else()
  find_package(dualflux 0.1 REQUIRED)
endif()

add_executable(consumer consumer.cc)
target_link_libraries(consumer dualflux::dualflux)

if(NOT DUALFLUX_REPOSITORY)
  # As an application that is already set up for deal.II would have it, in either form.
  add_executable(consumer-with-macro consumer.cc)
  deal_ii_setup_target(consumer-with-macro ${FLAVOUR})
  target_link_libraries(consumer-with-macro ${KEYWORD} dualflux::dualflux)
endif()
