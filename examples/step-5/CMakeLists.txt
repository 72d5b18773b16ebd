cmake_minimum_required(VERSION 3.22)
project(step-5 CXX C)

if(NOT TARGET dualflux::dualflux)
  find_package(dualflux REQUIRED)
endif()

add_executable(step-5 step-5.cc)
target_link_libraries(step-5 PRIVATE dualflux::dualflux)
