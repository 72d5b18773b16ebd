cmake_minimum_required(VERSION 3.22)
project(step-6 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-6 step-6.cc)
target_link_libraries(step-6 PRIVATE dualflux::dualflux)
