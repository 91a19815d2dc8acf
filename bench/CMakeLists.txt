file(GLOB bench_sources CONFIGURE_DEPENDS *.c)
add_executable(berth_bench ${bench_sources})
target_include_directories(berth_bench PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(berth_bench PRIVATE berth_io_static)
target_compile_definitions(berth_bench PRIVATE _GNU_SOURCE
  PEERS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}/peers" BUILD_FOLDER="${PROJECT_BINARY_DIR}"
  LOOPBACK_CONFIG="${PROJECT_SOURCE_DIR}/tests/support/loopback.xml"
  PEERS_MODULE="${CMAKE_CURRENT_BINARY_DIR}/peers.so")

add_executable(icp_probe peers/icp_probe.c)
target_include_directories(icp_probe PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(icp_probe PRIVATE berth_static)

# The peers are a module that is built only on request, so berth alone needs none of them.
find_package(PkgConfig REQUIRED)
unset(peers_FOUND CACHE)
pkg_check_modules(peers QUIET IMPORTED_TARGET fcl octomap dynamicEDT3D eigen3)
if(peers_FOUND)
  enable_language(CXX)
  add_library(berth_bench_peers MODULE EXCLUDE_FROM_ALL
    peers/fcl.cpp peers/field.cpp peers/kd_tree.cpp peers/voxel_map.cpp peers/window_scan.cpp)
  target_include_directories(berth_bench_peers PRIVATE . ${PROJECT_SOURCE_DIR}/include)
  target_link_libraries(berth_bench_peers PRIVATE PkgConfig::peers berth)
  set_target_properties(berth_bench_peers PROPERTIES PREFIX "" OUTPUT_NAME peers CXX_STANDARD 17)
  # Not for FCL: wider vectors would change Eigen's alignment under its prebuilt library.
  set_source_files_properties(
    peers/field.cpp peers/kd_tree.cpp peers/voxel_map.cpp peers/window_scan.cpp
    PROPERTIES COMPILE_OPTIONS "-march=native;-ffp-contract=fast")
endif()
