cmake_minimum_required(VERSION 3.22)
project(step-11 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-11 step-11.cc)
target_link_libraries(step-11 PRIVATE dualflux::dualflux)
