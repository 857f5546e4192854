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
