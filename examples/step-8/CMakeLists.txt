cmake_minimum_required(VERSION 3.22)
project(step-8 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-8 step-8.cc)
target_link_libraries(step-8 PRIVATE dualflux::dualflux)
