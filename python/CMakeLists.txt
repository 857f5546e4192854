# The Python extension. pip configures this folder: see pyproject.toml.
cmake_minimum_required(VERSION 3.22)
project(germgrain_python LANGUAGES NONE)

set(GERMGRAIN_PREFIX "" CACHE PATH "A germgrain of this version that is installed; empty compiles the library")

include(prerequisites.cmake)
germgrain_require_compiler()
enable_language(CXX)
find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
germgrain_require_packages()
find_package(nanobind CONFIG REQUIRED)

find_program(CMAKE_CXX_COMPILER_LAUNCHER ccache)
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "")
endif()

if(GERMGRAIN_PREFIX)
  find_package(germgrain ${SKBUILD_PROJECT_VERSION} EXACT REQUIRED PATHS ${GERMGRAIN_PREFIX} NO_DEFAULT_PATH)
else()
  set(BUILD_SHARED_LIBS OFF)
  add_subdirectory(.. germgrain EXCLUDE_FROM_ALL)
endif()

file(GLOB sources CONFIGURE_DEPENDS src/*.cpp)
nanobind_add_module(_core NB_SUPPRESS_WARNINGS NOMINSIZE ${sources})
target_link_libraries(_core PRIVATE germgrain::germgrain)
target_compile_options(_core PRIVATE -O2 -Wall -Wextra -Wpedantic
                       $<$<BOOL:${GERMGRAIN_WARNINGS_AS_ERRORS}>:-Werror>)
set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS _core LIBRARY DESTINATION germgrain)
