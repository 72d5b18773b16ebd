cmake_minimum_required(VERSION 3.22)
project(step-7 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-7 step-7.cc)
target_link_libraries(step-7 PRIVATE dualflux::dualflux)
