find_package(benchmark REQUIRED)

# Each NAME.cpp here is a program, perf_NAME.
file(GLOB programs CONFIGURE_DEPENDS *.cpp)
foreach(file IN LISTS programs)
  cmake_path(GET file STEM name)
  add_executable(perf_${name} ${file})
  germgrain_use_internals(perf_${name})
  target_link_libraries(perf_${name} PRIVATE benchmark::benchmark)
endforeach()

# Preloaded by compare.py --plant, to show that a slowdown is caught.
add_library(planted_slowdown MODULE planted/slowdown.cpp)
germgrain_set_flags(planted_slowdown)

# Preloaded by bench_detect.py.
add_library(avx2_alone MODULE planted/avx2_alone.cpp)
germgrain_set_flags(avx2_alone)
target_link_libraries(avx2_alone PRIVATE hwy::hwy)
