# Gets germgrain as a user would, outside the checkout, then builds and runs the consumer beside this file.
#
#   cmake -DWAY=install -DBUILD=build -P test/package/try.cmake    cmake --install, find_package and pkg-config
#   cmake -DWAY=deb     -DBUILD=build -P test/package/try.cmake    the same from an unpacked .deb
#   cmake -DWAY=shared                -P test/package/try.cmake    a shared build, installed and as a .deb
#   cmake -DWAY=fetch                 -P test/package/try.cmake    FetchContent of the last commit
#
# COMPILER and FLAGS are passed on. What is built here is not optimised, to save time.
cmake_minimum_required(VERSION 3.22)

get_filename_component(source ${CMAKE_CURRENT_LIST_DIR}/../.. ABSOLUTE)
execute_process(COMMAND mktemp -d OUTPUT_VARIABLE scratch OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
file(COPY ${CMAKE_CURRENT_LIST_DIR}/consumer DESTINATION ${scratch})
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)
set(settings -DCMAKE_BUILD_TYPE=Unoptimised "-DCMAKE_CXX_FLAGS=${FLAGS}")
if(COMPILER)
  list(APPEND settings -DCMAKE_CXX_COMPILER=${COMPILER})
endif()

function(run)
  execute_process(COMMAND ${ARGN} RESULT_VARIABLE result OUTPUT_VARIABLE output ERROR_VARIABLE output)
  if(NOT result EQUAL 0)
    message(FATAL_ERROR "${output}\nfailed: ${ARGN}\nThe files are kept in ${scratch}")
  endif()
endfunction()

function(build from to)
  run(${CMAKE_COMMAND} -S ${from} -B ${to} ${settings} ${ARGN})
  run(${CMAKE_COMMAND} --build ${to} --parallel ${cores})
endfunction()

function(try_consumer name)
  build(${scratch}/consumer ${scratch}/consumer-${name} ${ARGN})
  run(${scratch}/consumer-${name}/consumer)
  message(STATUS "${name}: the consumer found its objects")
endfunction()

function(try_pkg_config prefix)
  file(GLOB_RECURSE file ${prefix}/germgrain.pc)
  cmake_path(GET file PARENT_PATH folder)
  execute_process(COMMAND ${CMAKE_COMMAND} -E env PKG_CONFIG_PATH=${folder}:$ENV{PKG_CONFIG_PATH}
                          pkg-config --cflags --libs germgrain
                  OUTPUT_VARIABLE flags OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
  separate_arguments(flags UNIX_COMMAND "${FLAGS} ${flags}")
  if(NOT COMPILER)
    set(COMPILER c++)
  endif()
  run(${COMPILER} -std=c++20 ${scratch}/consumer/main.cpp ${flags} -Wl,-rpath,${folder}/.. -o ${scratch}/linked)
  run(${scratch}/linked)
  message(STATUS "pkg-config: the consumer found its objects")
endfunction()

function(try_install build)
  run(${CMAKE_COMMAND} --install ${build} --prefix ${scratch}/installed)
  file(RENAME ${scratch}/installed ${scratch}/moved)  # nothing may point at the place of installation
  run(${scratch}/moved/bin/germgrain --version)
  try_consumer(install -DCMAKE_PREFIX_PATH=${scratch}/moved ${ARGN})
  try_pkg_config(${scratch}/moved)
endfunction()

function(try_deb build)
  run(${CMAKE_CPACK_COMMAND} --config ${build}/CPackConfig.cmake -B ${scratch}/deb)
  file(GLOB package ${scratch}/deb/*.deb)
  execute_process(COMMAND dpkg-deb --field ${package} Depends OUTPUT_VARIABLE depends)
  if(NOT depends MATCHES libtiff)
    message(FATAL_ERROR "${package} does not depend on libtiff, only on: ${depends}")
  endif()
  run(dpkg-deb --extract ${package} ${scratch}/root)
  run(${scratch}/root/usr/bin/germgrain --version)
  try_consumer(deb -DCMAKE_PREFIX_PATH=${scratch}/root/usr)
  try_pkg_config(${scratch}/root)
endfunction()

get_filename_component(BUILD "${BUILD}" ABSOLUTE)
if(WAY STREQUAL "install")
  try_install(${BUILD} -DEACH_HEADER=ON)
elseif(WAY STREQUAL "deb")
  try_deb(${BUILD})
elseif(WAY STREQUAL "shared")
  build(${source} ${scratch}/shared -DBUILD_SHARED_LIBS=ON)
  try_install(${scratch}/shared)
  try_deb(${scratch}/shared)
elseif(WAY STREQUAL "fetch")
  execute_process(COMMAND git -C ${source} rev-parse HEAD OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE
                  COMMAND_ERROR_IS_FATAL ANY)
  try_consumer(fetch -DGERMGRAIN_URL=file://${source} -DGERMGRAIN_COMMIT=${commit})
else()
  message(FATAL_ERROR "give -DWAY=install, deb, shared or fetch")
endif()
file(REMOVE_RECURSE ${scratch})
