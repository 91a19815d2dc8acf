# `cpack` makes one .deb with all of berth.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The berth maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON) # which also runs ldconfig

# dpkg-shlibdeps cannot see the libraries that are opened on first use.
find_program(DPKG_QUERY dpkg-query)
set(opened_packages)
foreach(library ${assimp_LINK_LIBRARIES} ${cyclone_library})
  if(DPKG_QUERY AND EXISTS ${library})
    file(REAL_PATH ${library} file)
    execute_process(COMMAND ${DPKG_QUERY} --search ${file} OUTPUT_VARIABLE owner ERROR_QUIET)
    string(REGEX MATCH "^[^:]+" owner "${owner}")
    list(APPEND opened_packages ${owner})
  endif()
endforeach()
list(JOIN opened_packages ", " CPACK_DEBIAN_PACKAGE_DEPENDS)
include(CPack)
