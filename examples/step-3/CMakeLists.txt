cmake_minimum_required(VERSION 3.22)
project(step-3 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-3 step-3.cc)
target_link_libraries(step-3 PRIVATE dualflux::dualflux)
