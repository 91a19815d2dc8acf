# The install component "python": the package, with the libraries and the command inside it.
set(Python_EXECUTABLE python3 CACHE STRING "With cffi, to declare the C API for the Python package")
set(component COMPONENT python EXCLUDE_FROM_ALL)

# A wheel has no links, so each library goes in once, under the name that is looked for.
foreach(library berth berth_io)
  install(FILES $<TARGET_FILE:${library}> RENAME $<TARGET_SONAME_FILE_NAME:${library}>
    DESTINATION berth/native ${component})
endforeach()
foreach(program berth_cli berth_vision)
  if(TARGET ${program})
    install(PROGRAMS $<TARGET_FILE:${program}> DESTINATION berth/native ${component})
  endif()
endforeach()
install(DIRECTORY python/berth DESTINATION . ${component} PATTERN __pycache__ EXCLUDE)
install(FILES python/berth_command.py DESTINATION . ${component})
install(CODE "execute_process(COMMAND_ERROR_IS_FATAL ANY OUTPUT_QUIET COMMAND [[${Python_EXECUTABLE}]]
  [[${PROJECT_SOURCE_DIR}/python/declare.py]] [[${CMAKE_C_COMPILER}]]
  \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/berth/_declarations.py\")" ${component})
