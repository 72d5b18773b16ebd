cmake_minimum_required(VERSION 3.22)
project(step-12 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-12 step-12.cc)
target_link_libraries(step-12 PRIVATE dualflux::dualflux)
