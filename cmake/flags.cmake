# Flags for the project's own targets. Nothing here reaches a consumer.
function(germgrain_set_flags target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  set_target_properties(${target} PROPERTIES CXX_EXTENSIONS OFF)
  # No fused multiply-adds unless the code asks for one: results must not follow the optimiser.
  target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic -ffp-contract=off -fno-math-errno
                         $<$<BOOL:${GERMGRAIN_WARNINGS_AS_ERRORS}>:-Werror>)
  # -O3 doubles the build time and gains nothing: the hot loops are written in vectors.
  # A parent project that names no build type gets an optimised germgrain too.
  target_compile_options(${target} PRIVATE $<$<OR:$<CONFIG:Release>,$<CONFIG:>>:-O2>)
endfunction()

# For tests, benchmarks and trainers, which see the library's internals.
function(germgrain_use_internals target)
  germgrain_set_flags(${target})
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR}/lib)
  target_link_libraries(${target} PRIVATE germgrain fmt::fmt TBB::tbb hwy::hwy TIFF::TIFF Eigen3::Eigen
                        nlohmann_json::nlohmann_json)
endfunction()

# With GERMGRAIN_UNITY, each folder's sources are compiled as one, so the heavy headers are read once.
# Highway's sources include themselves, and stay apart.
function(germgrain_group_sources target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${GERMGRAIN_UNITY} UNITY_BUILD_MODE GROUP)
  if(GERMGRAIN_UNITY AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    target_compile_options(${target} PRIVATE -Wno-subobject-linkage)  # it takes included sources for headers
  endif()
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    file(STRINGS ${source} vector_code REGEX "foreach_target.h")
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME folder)
    if(vector_code)
      # SVE's vectors have no size and no operators. Every processor with them also has NEON.
      set_property(SOURCE ${source} APPEND PROPERTY COMPILE_DEFINITIONS
                   HWY_DISABLED_TARGETS=HWY_SSSE3+HWY_SVE+HWY_SVE2+HWY_SVE_256+HWY_SVE2_128)
    else()
      set_property(SOURCE ${source} PROPERTY UNITY_GROUP ${folder})
    endif()
  endforeach()
endfunction()
