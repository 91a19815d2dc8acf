# Both programs run every parser on samples.py's files. Only Clang links `fuzz`.
add_library(readers OBJECT readers.c uses.c)
target_include_directories(readers PUBLIC ${PROJECT_SOURCE_DIR}/src ..)
target_link_libraries(readers PUBLIC berth_io_static PkgConfig::io_dependencies)
target_link_options(readers PUBLIC LINKER:--wrap=dlopen)

add_executable(starve starve.c)
target_link_libraries(starve PRIVATE readers)
foreach(function malloc calloc realloc aligned_alloc strdup strndup)
  target_link_options(starve PRIVATE LINKER:--wrap=${function})
endforeach()

add_library(fuzz_entry OBJECT fuzz.c)
target_link_libraries(fuzz_entry PRIVATE readers)
if(BERTH_SANITIZE MATCHES "address" AND CMAKE_C_COMPILER_ID MATCHES "Clang")
  target_compile_options(berth_io_objects PRIVATE -fsanitize=fuzzer-no-link)
  set_property(SOURCE ${PROJECT_SOURCE_DIR}/src/map/pack.c ${PROJECT_SOURCE_DIR}/src/map/heights_pack.c
    DIRECTORY ${PROJECT_SOURCE_DIR} APPEND PROPERTY COMPILE_OPTIONS -fsanitize=fuzzer-no-link)
  add_executable(fuzz)
  target_link_libraries(fuzz PRIVATE fuzz_entry readers)
  target_link_options(fuzz PRIVATE -fsanitize=fuzzer)
endif()
