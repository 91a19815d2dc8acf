# The module that berth opens for markers, stereo and the tracker. It is optional.
include(GNUInstallDirs)
set_source_files_properties(src/vision/module.c PROPERTIES
  COMPILE_DEFINITIONS "_GNU_SOURCE;BERTH_LIBRARY_FOLDER=\"${CMAKE_INSTALL_LIBDIR}\"")

# OpenCV's own CMake files come only with all of its packages, so its parts are found by name.
# The glob makes a build look again once they are installed.
file(GLOB opencv_arrived CONFIGURE_DEPENDS /usr/include/opencv4/opencv2/tracking.hpp)
find_path(OPENCV_HEADERS opencv2/tracking.hpp PATH_SUFFIXES opencv4)
# ArUco moved to objdetect in OpenCV 4.7.
set(markers_part aruco)
if(EXISTS ${OPENCV_HEADERS}/opencv2/objdetect/aruco_detector.hpp)
  set(markers_part objdetect)
endif()
set(opencv_libraries "")
foreach(part core calib3d video tracking ${markers_part})
  find_library(OPENCV_${part} opencv_${part})
  list(APPEND opencv_libraries ${OPENCV_${part}})
endforeach()

set(vision_folder ${PROJECT_BINARY_DIR})
if(BERTH_SANITIZE AND EXISTS ${PROJECT_BINARY_DIR}/../libberth_vision.so)
  # It is never sanitized, so that of the release build will do.
  get_filename_component(vision_folder ${PROJECT_BINARY_DIR} DIRECTORY)
elseif(EXISTS "${OPENCV_HEADERS}" AND NOT opencv_libraries MATCHES NOTFOUND)
  enable_language(CXX)
  add_library(berth_vision MODULE src/vision/opencv.cpp)
  target_include_directories(berth_vision PRIVATE include src)
  target_include_directories(berth_vision SYSTEM PRIVATE ${OPENCV_HEADERS})
  target_compile_features(berth_vision PRIVATE cxx_std_17)
  target_compile_options(berth_vision PRIVATE -O1 -fno-sanitize=all)
  target_link_options(berth_vision PRIVATE -fno-sanitize=all LINKER:--as-needed,--no-undefined)
  target_link_libraries(berth_vision PRIVATE ${opencv_libraries})
  set_target_properties(berth_vision PROPERTIES CXX_VISIBILITY_PRESET hidden)
  add_dependencies(berth_io_static berth_vision)
  add_dependencies(berth_io berth_vision)
else()
  message(STATUS "OpenCV was not found, so this build has no markers, stereo or tracker")
endif()

# For the tests and benchmarks, which do not lie beside the module.
list(APPEND CMAKE_BUILD_RPATH ${vision_folder})
if(BERTH_SANITIZE)
  # Only an old-style run path holds for a dlopen() that a sanitizer intercepts.
  target_link_options(berth_io_static INTERFACE LINKER:--disable-new-dtags)
endif()
