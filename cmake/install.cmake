include(CMakePackageConfigHelpers)

get_target_property(library_type germgrain TYPE)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/germgrain)

install(TARGETS germgrain EXPORT germgrain-targets)
install(EXPORT germgrain-targets NAMESPACE germgrain:: DESTINATION ${package_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/include/germgrain TYPE INCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/CHANGELOG.md
        ${PROJECT_SOURCE_DIR}/LICENSE TYPE DOC OPTIONAL)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs TYPE DOC)

configure_package_config_file(${CMAKE_CURRENT_LIST_DIR}/germgrain-config.cmake.in germgrain-config.cmake
                              INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(germgrain-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/germgrain-config.cmake ${PROJECT_BINARY_DIR}/germgrain-config-version.cmake
              ${CMAKE_CURRENT_LIST_DIR}/linked_libraries.cmake
        DESTINATION ${package_dir})

# Only one kind of library is installed, so a static one names what it links without `pkg-config --static`.
set(pkgconfig_requires "")
set(pkgconfig_libraries "")
if(library_type STREQUAL "STATIC_LIBRARY")
  set(pkgconfig_requires "tbb libtiff-4 libpng libjpeg zlib fmt libhwy libzip libopenjp2 pugixml")
  set(pkgconfig_libraries "-lgeotiff -ldl")  # libgeotiff has no such file on Debian
endif()
file(RELATIVE_PATH headers_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${CMAKE_CURRENT_LIST_DIR}/germgrain.pc.in germgrain.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/germgrain.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(TARGET germgrain_tool)
  install(TARGETS germgrain_tool)
  if(library_type STREQUAL "SHARED_LIBRARY" AND NOT CMAKE_INSTALL_PREFIX STREQUAL "/usr")
    file(RELATIVE_PATH library_from_tool ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
    set_target_properties(germgrain_tool PROPERTIES INSTALL_RPATH "$ORIGIN/${library_from_tool}")
  endif()
endif()

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_CONTACT "The germgrain project" CACHE STRING "The maintainer named in the .deb")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_PACKAGE_DESCRIPTION "The command-line tool, the C++ library with its headers, and the manual.")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS libgeotiff5)  # loaded on demand, so it is not found by itself
  set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
  if(library_type STREQUAL "STATIC_LIBRARY")
    set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
        "libtbb-dev, libtiff-dev, libpng-dev, libjpeg-dev, zlib1g-dev, libfmt-dev, libhwy-dev, libgeotiff-dev, libzip-dev, libpugixml-dev, libopenjp2-7-dev")
  endif()
  include(CPack)
endif()
