# Gives berth::berth and berth::berth_io, and the same with _static.
include(CMakeFindDependencyMacro)
find_dependency(Threads)
include("${CMAKE_CURRENT_LIST_DIR}/berth-targets.cmake")
