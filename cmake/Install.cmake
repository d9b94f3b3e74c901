# `cmake --install`, the CMake package and the .deb.

set(manual ${PROJECT_BINARY_DIR}/manual)
add_custom_command(
  OUTPUT ${manual}/canvet.1 ${manual}/canvet
  COMMAND ${CMAKE_COMMAND} -E make_directory ${manual}
  COMMAND canvet --man-page > ${manual}/canvet.1
  COMMAND canvet --bash-completion > ${manual}/canvet
  DEPENDS canvet)
add_custom_target(canvet-manual ALL DEPENDS ${manual}/canvet.1 ${manual}/canvet)

set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/canvet)
install(TARGETS canvet canvet-fuzz)
install(FILES fuzz/engine/entry.c fuzz/engine/engine.h fuzz/engine/firmware_target.c
              fuzz/engine/firmware_globals.c DESTINATION ${CMAKE_INSTALL_DATADIR}/canvet/fuzz)
install(DIRECTORY suites DESTINATION ${CMAKE_INSTALL_DATADIR}/canvet)
install(FILES reports/report.schema.json DESTINATION ${CMAKE_INSTALL_DATADIR}/canvet)
install(DIRECTORY harness/include/canvet TYPE INCLUDE)
install(DIRECTORY docs/ DESTINATION ${CMAKE_INSTALL_DOCDIR}/docs)
install(FILES README.md TYPE DOC OPTIONAL)
install(FILES ${manual}/canvet.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${manual}/canvet DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)

include(CMakePackageConfigHelpers)
configure_package_config_file(cmake/package/canvetConfig.cmake.in package/canvetConfig.cmake
  INSTALL_DESTINATION ${package_directory}
  PATH_VARS CMAKE_INSTALL_BINDIR CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR CMAKE_INSTALL_DATADIR)
write_basic_package_version_file(package/canvetConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(DIRECTORY ${PROJECT_BINARY_DIR}/package/ cmake/package/ DESTINATION ${package_directory}
        FILES_MATCHING PATTERN *.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "canvet maintainers")
set(CPACK_PACKAGE_DESCRIPTION
    "Runs scripted CANopen suites against firmware libraries, processes and devices on a bench.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "clang, libclang-rt-dev, afl++, can-utils")
include(CPack)
