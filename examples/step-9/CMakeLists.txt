cmake_minimum_required(VERSION 3.22)
project(step-9 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-9 step-9.cc)
target_link_libraries(step-9 PRIVATE dualflux::dualflux)
