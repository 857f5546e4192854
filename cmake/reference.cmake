# The target `reference`: Doxygen's pages of the public headers, in build/reference. It runs this file as a script, so
# Doxygen may be installed after configuring.
cmake_minimum_required(VERSION 3.22)

find_program(doxygen doxygen)
if(NOT doxygen)
  message(FATAL_ERROR "The reference needs Doxygen. On Debian or Ubuntu: sudo apt-get install doxygen")
endif()
configure_file(${CMAKE_CURRENT_LIST_DIR}/Doxyfile.in ${OUTPUT}/Doxyfile @ONLY)
file(REMOVE_RECURSE ${OUTPUT}/reference)
execute_process(COMMAND ${doxygen} ${OUTPUT}/Doxyfile WORKING_DIRECTORY ${CMAKE_CURRENT_LIST_DIR}/..
                COMMAND_ERROR_IS_FATAL ANY)
message(STATUS "Open ${OUTPUT}/reference/index.html")
