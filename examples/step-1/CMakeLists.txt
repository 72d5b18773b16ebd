cmake_minimum_required(VERSION 3.22)
project(step-1 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-1 step-1.cc)
target_link_libraries(step-1 PRIVATE dualflux::dualflux)
