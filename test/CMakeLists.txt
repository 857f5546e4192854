find_package(Boost 1.74 REQUIRED COMPONENTS unit_test_framework)
set(GERMGRAIN_TEST_DATA "${PROJECT_SOURCE_DIR}/../shared/data" CACHE PATH
    "Labelled images and reference tables; the tests that read them skip without it")

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cpp)
add_library(test_support STATIC ${support_sources})
germgrain_use_internals(test_support)
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC Boost::unit_test_framework)
set_source_files_properties(support/paths.cpp PROPERTIES COMPILE_DEFINITIONS
  "GERMGRAIN_TEST_DATA=\"${GERMGRAIN_TEST_DATA}\";GERMGRAIN_TOOL=\"$<TARGET_FILE:germgrain_tool>\";GERMGRAIN_SOURCE=\"${PROJECT_SOURCE_DIR}\"")

# A program per folder, test_FOLDER. Each FOLDER/NAME_test.cpp holds the suite NAME, and is one CTest test.
file(GLOB_RECURSE suites CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cpp)
foreach(file IN LISTS suites)
  string(REGEX MATCH "^(.*)/(.*)_test.cpp$" unused ${file})
  set(suite ${CMAKE_MATCH_2})
  cmake_path(GET CMAKE_MATCH_1 FILENAME folder)
  if(NOT TARGET test_${folder})
    add_executable(test_${folder})
    germgrain_use_internals(test_${folder})
    target_compile_options(test_${folder} PRIVATE -O1)
    target_link_libraries(test_${folder} PRIVATE test_support)
  endif()
  target_sources(test_${folder} PRIVATE ${file})
  germgrain_group_sources(test_${folder})
  add_test(NAME ${folder}/${suite} COMMAND test_${folder} --run_test=${suite})
  set_tests_properties(${folder}/${suite} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()
target_link_libraries(test_io PRIVATE germgrain::zip)
target_include_directories(test_image SYSTEM PRIVATE ${OPENJPEG_INCLUDE_DIR})
target_link_libraries(test_image PRIVATE germgrain::openjp2)
if(TARGET test_cli)
  add_dependencies(test_cli germgrain_tool)
endif()

add_test(NAME layers COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -P ${CMAKE_CURRENT_SOURCE_DIR}/layers.cmake)

foreach(member IN ITEMS none own pair given insertion)
  add_test(NAME engine/mistyped_${member}
           COMMAND ${CMAKE_CXX_COMPILER} -std=c++20 -fsyntax-only -I${PROJECT_SOURCE_DIR}/include -DMISTAKE_${member}
                   ${CMAKE_CURRENT_SOURCE_DIR}/engine/mistyped_term.cpp)
  if(NOT member STREQUAL none)
    set_tests_properties(engine/mistyped_${member} PROPERTIES PASS_REGULAR_EXPRESSION
                         "error[^\n]*${member}\\(\\) must be public")
  endif()
endforeach()

# Every example is compiled against the public API alone, and run.
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.cpp)
foreach(file IN LISTS examples)
  cmake_path(GET file STEM name)
  add_executable(example_${name} ${file})
  germgrain_set_flags(example_${name})
  target_link_libraries(example_${name} PRIVATE germgrain::germgrain)
  add_test(NAME example/${name} COMMAND example_${name})
endforeach()

# The other ways to get the package each rebuild the library: see package/try.cmake.
if(GERMGRAIN_INSTALL)
  add_test(NAME package/install
           COMMAND ${CMAKE_COMMAND} -DWAY=install -DBUILD=${PROJECT_BINARY_DIR} -DCOMPILER=${CMAKE_CXX_COMPILER}
                   "-DFLAGS=${CMAKE_CXX_FLAGS}" -P ${CMAKE_CURRENT_SOURCE_DIR}/package/try.cmake)
endif()

find_package(Python3 COMPONENTS Interpreter)
if(Python3_FOUND)
  add_test(NAME perf/compare COMMAND Python3::Interpreter -B ${CMAKE_CURRENT_SOURCE_DIR}/perf/compare_test.py)
  set_tests_properties(perf/compare PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_SOURCE_DIR}/perf)
endif()
