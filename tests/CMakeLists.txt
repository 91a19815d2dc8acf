if(CMAKE_CROSSCOMPILING)
  add_library(cross_cmocka STATIC support/cross/cmocka.c)
  target_include_directories(cross_cmocka PUBLIC support/cross)
  set(CMOCKA_LIBRARIES cross_cmocka)
else()
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)
  set(CMOCKA_LIBRARIES PkgConfig::cmocka)
endif()

# Each canary commits a fault, and passes only if the test runner or a sanitizer objects.
add_executable(canary project/canary.c)
target_link_libraries(canary PRIVATE test_support)
string(REGEX MATCHALL "address|undefined|thread" sanitized_faults "${BERTH_SANITIZE}")
foreach(fault assertion ${sanitized_faults})
  add_test(NAME canary.${fault} COMMAND canary ${fault})
  set_tests_properties(canary.${fault} PROPERTIES WILL_FAIL TRUE)
endforeach()
add_test(NAME canary.none COMMAND canary none)

# What ThreadSanitizer runs.
add_custom_target(thread_tests DEPENDS canary)

# Slow, obvious answers and other helpers that the tests share.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR}/src ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC berth_static ${CMOCKA_LIBRARIES})
if(BERTH_SANITIZE MATCHES "address")
  # The brute forces are not under test, and would take most of the time.
  set_source_files_properties(support/oracle.c support/fused.c support/link_oracle.c
    support/field_oracle.c support/specimen.c PROPERTIES COMPILE_OPTIONS "-O2;-fno-sanitize=all")
endif()

# Each FOLDER/test_NAME.c is one cmocka program, and the ctest FOLDER.NAME.
function(berth_add_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/test_*.c)
  foreach(source ${sources})
    get_filename_component(program ${source} NAME_WE)
    string(REPLACE "test_" "" name ${program})
    add_executable(${folder}_${name} ${source})
    target_link_libraries(${folder}_${name} PRIVATE test_support ${ARGN})
    add_test(NAME ${folder}.${name} COMMAND ${folder}_${name})
    set_tests_properties(${folder}.${name} PROPERTIES ENVIRONMENT
      "CYCLONEDDS_URI=file://${CMAKE_CURRENT_SOURCE_DIR}/support/loopback.xml;ROS_DOMAIN_ID=101;ROS_STATIC_PEERS=")
    if(name MATCHES "^threads")
      add_dependencies(thread_tests ${folder}_${name})
    endif()
  endforeach()
endfunction()

berth_add_tests(core)
add_executable(qp_probe core/qp_probe.c)
target_include_directories(qp_probe PRIVATE ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(qp_probe PRIVATE berth_static)
if(BERTH_IO)
  berth_add_tests(io berth_io_static)
  add_executable(urdf_probe io/urdf_probe.c)
  target_link_libraries(urdf_probe PRIVATE berth_io_static PkgConfig::io_dependencies)
  add_library(realsense_standin MODULE io/realsense_standin.c)
  target_link_libraries(realsense_standin PRIVATE m)
  set_target_properties(realsense_standin PROPERTIES
    OUTPUT_NAME realsense2 LIBRARY_OUTPUT_DIRECTORY standin)
  add_executable(steer_probe io/steer_probe.c)
  target_link_libraries(steer_probe PRIVATE berth_io_static)
  add_executable(io_convert io/convert.c)
  target_link_libraries(io_convert PRIVATE berth_io_static)
  add_subdirectory(fuzz)
endif()

# The example as a user would build it, against the shared library.
add_executable(example_control_loop ${PROJECT_SOURCE_DIR}/examples/control_loop.c)
target_link_libraries(example_control_loop PRIVATE berth)
add_test(NAME example.control_loop COMMAND example_control_loop 0.8)
set_tests_properties(example.control_loop PROPERTIES
  PASS_REGULAR_EXPRESSION "ok +clearance 1\\.[0-9]+ m, command .0\\.5 m/s, speed scale 1\\.00"
  FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error")
