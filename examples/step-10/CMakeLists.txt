cmake_minimum_required(VERSION 3.22)
project(step-10 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-10 step-10.cc)
target_link_libraries(step-10 PRIVATE dualflux::dualflux)
