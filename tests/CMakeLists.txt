find_package(cmocka CONFIG REQUIRED)

# Slow, obvious answers and other helpers that the tests share.
file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${PROJECT_SOURCE_DIR}/src ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC berth_static ${CMOCKA_LIBRARIES})

# Each FOLDER/test_NAME.c is one cmocka program, and the ctest FOLDER.NAME.
function(berth_add_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/test_*.c)
  foreach(source ${sources})
    get_filename_component(program ${source} NAME_WE)
    string(REPLACE "test_" "" name ${program})
    add_executable(${folder}_${name} ${source})
    target_link_libraries(${folder}_${name} PRIVATE test_support ${ARGN})
    add_test(NAME ${folder}.${name} COMMAND ${folder}_${name})
  endforeach()
endfunction()

berth_add_tests(core)
if(BERTH_IO)
  berth_add_tests(io berth_io_static)
endif()
