# libberth, which needs only libc, libm and pthreads.
find_package(Threads REQUIRED)

berth_sources(core_sources base depth scene robot sim)
add_library(berth_objects OBJECT ${core_sources})
target_include_directories(berth_objects PRIVATE include src)
target_compile_definitions(berth_objects PRIVATE BERTH_VERSION_STRING="${PROJECT_VERSION}")
set(core_objects $<TARGET_OBJECTS:berth_objects>)

add_library(berth SHARED ${core_objects})
add_library(berth_static STATIC ${core_objects})
foreach(library berth berth_static)
  target_include_directories(${library} PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
  target_link_libraries(${library} PUBLIC m Threads::Threads)
  set_target_properties(${library} PROPERTIES OUTPUT_NAME berth)
  add_library(berth::${library} ALIAS ${library})
endforeach()
set_target_properties(berth PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)
