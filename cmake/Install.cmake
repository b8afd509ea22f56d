# cmake --install, find_package(lariat), and a Debian package from cpack.
include(CMakePackageConfigHelpers)
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/lariat)

add_custom_command(
  OUTPUT lariat.1 lariat.bash
  COMMAND lariat_program --manual > lariat.1
  COMMAND lariat_program --completion > lariat.bash
  DEPENDS lariat_program)
add_custom_target(lariat_manual ALL DEPENDS lariat.1 lariat.bash)

install(TARGETS lariat_program)
install(TARGETS lariat EXPORT lariat_targets)
install(EXPORT lariat_targets NAMESPACE lariat:: FILE Targets.cmake DESTINATION ${package_directory})
install(DIRECTORY include/lariat TYPE INCLUDE)
write_basic_package_version_file(lariatConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/lariatConfig.cmake.in lariatConfig.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/lariatConfig.cmake cmake/Dependencies.cmake ${PROJECT_BINARY_DIR}/lariatConfigVersion.cmake
        DESTINATION ${package_directory})
install(FILES ${PROJECT_BINARY_DIR}/lariat.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${PROJECT_BINARY_DIR}/lariat.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME lariat)
install(DIRECTORY examples DESTINATION ${CMAKE_INSTALL_DATADIR}/lariat)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md CHANGELOG.md LICENSE TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Lariat project")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "openmpi-bin, hdf5-plugin-lzf, libhts3 | libhts3t64")
# For programs that link the library.
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libopenmpi-dev, libhdf5-dev, libopenblas-dev, libhwy-dev, libfmt-dev, libcerf-dev, zlib1g-dev, \
libzip-dev, libpugixml-dev, libreadstat-dev, libutf8proc-dev")
include(CPack)
