# libberth_io and the berth command.
find_package(PkgConfig REQUIRED)
pkg_check_modules(io_dependencies REQUIRED IMPORTED_TARGET libpng libjpeg libdeflate yaml-0.1 expat libcjson
  libzstd liblz4 sqlite3)
# bzip2 has no pkg-config file on Debian.
find_package(BZip2 REQUIRED)
target_link_libraries(PkgConfig::io_dependencies INTERFACE BZip2::BZip2)
# Only assimp's headers are needed to build: the library is opened when a mesh is read.
pkg_check_modules(assimp REQUIRED assimp)
string(REGEX MATCH "^[0-9]+" assimp_major ${assimp_VERSION})

include(cmake/scenarios.cmake)
include(cmake/viewer.cmake)
berth_sources(io_sources io vision ros bag source live pipeline scenario view)
# Likewise Cyclone DDS, whose interface for serialised samples changes with its minor version.
pkg_check_modules(cyclone CycloneDDS>=0.10 CycloneDDS<0.11)
if(cyclone_FOUND)
  list(GET cyclone_LINK_LIBRARIES 0 cyclone_library)
  file(READ_SYMLINK ${cyclone_library} cyclone_soname)
  list(FILTER io_sources EXCLUDE REGEX "/live/bus_absent.c$")
  file(GLOB cyclone_users src/live/bus.c src/live/cyclone*.c)
  set_source_files_properties(${cyclone_users} PROPERTIES
    INCLUDE_DIRECTORIES "${cyclone_INCLUDE_DIRS}" COMPILE_OPTIONS "${cyclone_CFLAGS_OTHER}"
    COMPILE_DEFINITIONS BERTH_CYCLONE_LIBRARY="${cyclone_soname}")
else()
  message(WARNING "Cyclone DDS 0.10 was not found, so this build cannot use ROS 2")
  list(FILTER io_sources EXCLUDE REGEX "/live/(bus|cyclone[a-z_]*).c$")
endif()
add_library(berth_io_objects OBJECT ${io_sources})
target_include_directories(berth_io_objects PRIVATE include src ${PROJECT_BINARY_DIR}/generated)
target_include_directories(berth_io_objects SYSTEM PRIVATE ${assimp_INCLUDE_DIRS})
target_compile_definitions(berth_io_objects PRIVATE BERTH_ASSIMP_MAJOR="${assimp_major}")
target_link_libraries(berth_io_objects PRIVATE PkgConfig::io_dependencies)

add_library(berth_io SHARED $<TARGET_OBJECTS:berth_io_objects>)
add_library(berth_io_static STATIC $<TARGET_OBJECTS:berth_io_objects>)
# The shared libberth does not export its arena, its lenses, its rasteriser or its simulator.
berth_sources(sim_sources sim)
target_sources(berth_io PRIVATE src/base/arena.c src/depth/lens.c src/depth/raster.c ${sim_sources})
target_include_directories(berth_io PRIVATE src)
target_link_libraries(berth_io PUBLIC berth)
target_link_libraries(berth_io_static PUBLIC berth_static)
foreach(library berth_io berth_io_static)
  target_link_libraries(${library} PRIVATE $<BUILD_INTERFACE:PkgConfig::io_dependencies> ${CMAKE_DL_LIBS})
  set_target_properties(${library} PROPERTIES OUTPUT_NAME berth_io)
  add_library(berth::${library} ALIAS ${library})
endforeach()
set_target_properties(berth_io PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
include(cmake/vision.cmake)

# The command uses the public API and inline helpers only; tools/check_includes.py sees to that.
berth_sources(cli_sources cli)
add_executable(berth_cli ${cli_sources})
target_include_directories(berth_cli PRIVATE src)
target_link_libraries(berth_cli PRIVATE berth_io_static PkgConfig::io_dependencies)
set_target_properties(berth_cli PROPERTIES
  OUTPUT_NAME berth RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
if(BERTH_SANITIZE MATCHES "address")
  # The sanitizer looks for C++'s runtime only at the start, before assimp is opened and throws.
  target_link_libraries(berth_io_static INTERFACE -Wl,--push-state,--no-as-needed,-lstdc++,--pop-state)
endif()
