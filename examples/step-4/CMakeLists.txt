cmake_minimum_required(VERSION 3.22)
project(step-4 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-4 step-4.cc)
target_link_libraries(step-4 PRIVATE dualflux::dualflux)
