include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Each library has an export of its own, so that a user of cbfnet::core needs no ZeroMQ.
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/cbfnet)
foreach(part core net)
  set_target_properties(cbfnet_${part} PROPERTIES EXPORT_NAME ${part})
  install(TARGETS cbfnet_${part} EXPORT cbfnet-${part} INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT cbfnet-${part} NAMESPACE cbfnet:: DESTINATION ${package_dir})
endforeach()
write_basic_package_version_file(${PROJECT_BINARY_DIR}/cbfnet-config-version.cmake COMPATIBILITY SameMinorVersion)
install(FILES packaging/cbfnet-config.cmake ${PROJECT_BINARY_DIR}/cbfnet-config-version.cmake DESTINATION ${package_dir})

install(TARGETS cbfnet cbfnet-agent)
install(DIRECTORY libcbfnet/include/cbfnet TYPE INCLUDE)
install(DIRECTORY examples schema sim/experiment/analysis DESTINATION share/cbfnet PATTERN __pycache__ EXCLUDE)
file(GLOB_RECURSE protos libcbfnet/*.proto)
install(FILES ${protos} DESTINATION share/cbfnet/proto)
install(FILES packaging/cbfnet-agent@.service DESTINATION lib/systemd/system)
install(DIRECTORY docs TYPE DOC)
install(FILES README.md TYPE DOC)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The cbfnet developers")
set(CPACK_PACKAGE_DESCRIPTION "Programs and C++ libraries that keep a robot fleet from colliding.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "python3-matplotlib, python3-numpy, python3-scipy")
# Only a build against the libraries needs these.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
  "pkg-config, coinor-libclp-dev, libboost-dev, libeigen3-dev, libfmt-dev, libpng-dev, libsodium-dev, \
libyaml-cpp-dev, libzmq3-dev, nlohmann-json3-dev")
include(CPack)
