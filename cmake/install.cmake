# What `cmake --install` and CPack put where.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(libraries berth berth_static)
set(packages berth)
if(BERTH_IO)
  list(APPEND libraries berth_io berth_io_static)
  list(APPEND packages berth-io)
  set_target_properties(berth_io PROPERTIES INSTALL_RPATH $ORIGIN)
  foreach(name ${io_dependencies_LIBRARIES} bz2 civetweb)
    target_link_libraries(berth_io_static INTERFACE $<INSTALL_INTERFACE:${name}>)
    string(APPEND io_static_flags "-l${name} ")
  endforeach()
  install(TARGETS berth_cli)
  install(FILES packaging/LICENSE.three.txt TYPE DOC)
  install(FILES packaging/berth.bash RENAME berth
    DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
  install(FILES packaging/berth.zsh RENAME _berth
    DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions)
  if(NOT CMAKE_CROSSCOMPILING)
    add_custom_command(TARGET berth_cli POST_BUILD COMMAND berth_cli --manual > berth.1)
    install(FILES ${PROJECT_BINARY_DIR}/berth.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  endif()
endif()
if(TARGET berth_vision)
  install(TARGETS berth_vision LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/berth)
endif()
install(TARGETS ${libraries} EXPORT berth INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/berth TYPE INCLUDE)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)

# find_package(berth)
set(cmake_folder ${CMAKE_INSTALL_LIBDIR}/cmake/berth)
write_basic_package_version_file(berth-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT berth NAMESPACE berth:: FILE berth-targets.cmake DESTINATION ${cmake_folder})
install(FILES packaging/berth-config.cmake ${PROJECT_BINARY_DIR}/berth-config-version.cmake
  DESTINATION ${cmake_folder})

# pkg-config. The paths are relative to the file, so an installed tree can be moved.
file(RELATIVE_PATH pc_headers ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
foreach(package ${packages})
  configure_file(packaging/${package}.pc.in ${package}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${package}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endforeach()

# By these, colcon and `ros2 pkg` know the package.
file(TOUCH ${PROJECT_BINARY_DIR}/ament-marker)
install(FILES package.xml DESTINATION ${CMAKE_INSTALL_DATADIR}/berth)
install(FILES ${PROJECT_BINARY_DIR}/ament-marker RENAME berth
  DESTINATION ${CMAKE_INSTALL_DATADIR}/ament_index/resource_index/packages)

if(PROJECT_IS_TOP_LEVEL AND BERTH_IO)
  include(cmake/python.cmake)
  include(cmake/debian.cmake)
endif()
