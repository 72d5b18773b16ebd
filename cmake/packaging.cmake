# The installed CMake package, and the Debian package.

include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/dualflux)

file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(dualflux PROPERTIES INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(dualflux dualflux_release dualflux_debug PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

# scripts/demo builds the program alone, and an installation must not stop at what is missing.
install(CODE "
  foreach(file \"$<TARGET_FILE:dualflux>\" \"$<TARGET_FILE:dualflux_release>\" \"$<TARGET_FILE:dualflux_debug>\")
    if(NOT EXISTS \"\${file}\")
      message(STATUS \"Building what is missing: \${file}\")
      execute_process(COMMAND \"${CMAKE_COMMAND}\" --build \"${PROJECT_BINARY_DIR}\" --parallel 2
        --target dualflux dualflux_release dualflux_debug COMMAND_ERROR_IS_FATAL ANY)
    endif()
  endforeach()")
install(TARGETS dualflux)
install(TARGETS dualflux_library dualflux_release dualflux_debug EXPORT dualflux-targets)
install(DIRECTORY include/dualflux TYPE INCLUDE)
install(DIRECTORY doc examples DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md CITATION.cff DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(EXPORT dualflux-targets NAMESPACE dualflux:: DESTINATION ${package_directory})
write_basic_package_version_file(dualflux-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/dualflux-config.cmake cmake/dualflux-deal.II.cmake
  ${PROJECT_BINARY_DIR}/dualflux-config-version.cmake DESTINATION ${package_directory})

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_PACKAGE_CONTACT "The dualflux maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
file(STRINGS scripts/packages.txt runtime_packages REGEX "^[^#].* runtime")
list(TRANSFORM runtime_packages REPLACE " .*" "")
list(JOIN runtime_packages ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
include(CPack)
