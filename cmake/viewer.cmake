# The viewer's web server, and its page and three.js as a list of files for the assembler to include.
find_library(BERTH_CIVETWEB civetweb REQUIRED)
target_link_libraries(PkgConfig::io_dependencies INTERFACE ${BERTH_CIVETWEB})
find_path(BERTH_THREE_JS build/three.module.js PATHS /usr/share/javascript/three
  NO_DEFAULT_PATH NO_CMAKE_FIND_ROOT_PATH REQUIRED DOC "The folder of three.js, as in libjs-three")

set(page_folder ${PROJECT_SOURCE_DIR}/src/view/page)
file(GLOB page_paths CONFIGURE_DEPENDS
  ${page_folder}/*.css ${page_folder}/*.html ${page_folder}/*.js ${page_folder}/*.svg)
list(APPEND page_paths
  ${BERTH_THREE_JS}/build/three.module.js ${BERTH_THREE_JS}/examples/jsm/controls/OrbitControls.js)
set(page_table "")
foreach(path ${page_paths})
  string(REPLACE "${page_folder}/" "" name ${path})
  string(REPLACE "${BERTH_THREE_JS}/" "three/" name ${name})
  string(MAKE_C_IDENTIFIER "berth_page_${name}" symbol)
  string(APPEND page_table "PAGE_FILE(${symbol}, \"${name}\", \"${path}\")\n")
endforeach()

# The hash is part of the source, so that compiler caches too see a change in an included file.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page_paths})
set(page_hash "")
foreach(path ${page_paths})
  file(SHA1 ${path} file_hash)
  string(SHA1 page_hash "${page_hash}${file_hash}")
endforeach()
file(CONFIGURE OUTPUT generated/page.inc CONTENT "/* @page_hash@ */\n@page_table@" @ONLY)
