cmake_minimum_required(VERSION 3.22)
project(step-2 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-2 step-2.cc)
target_link_libraries(step-2 PRIVATE dualflux::dualflux)
