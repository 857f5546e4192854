# pip cannot install system libraries, so the build names all that are missing at once.

function(germgrain_fail_for_packages)
  list(JOIN ARGN " " packages)
  message(FATAL_ERROR "germgrain needs packages that are missing. On Debian or Ubuntu:\n"
                      "  sudo apt-get install ${packages}\n"
                      "Elsewhere install their equivalents, and name their prefix in CMAKE_PREFIX_PATH.")
endfunction()

function(germgrain_require_compiler)
  include(CheckLanguage)
  check_language(CXX)
  if(NOT CMAKE_CXX_COMPILER)
    germgrain_fail_for_packages(g++)
  endif()
endfunction()

function(germgrain_require_packages)
  set(packages libtbb-dev=tbb/task_arena.h libtiff-dev=tiffio.h libgeotiff-dev=geotiff.h libpng-dev=png.h
      libjpeg-dev=jpeglib.h zlib1g-dev=zlib.h libzip-dev=zip.h libfmt-dev=fmt/core.h libhwy-dev=hwy/highway.h
      libpugixml-dev=pugixml.hpp libopenjp2-7-dev=openjpeg.h)
  if(NOT GERMGRAIN_PREFIX)
    list(APPEND packages libeigen3-dev=Eigen/Core librandom123-dev=Random123/philox.h
         nlohmann-json3-dev=nlohmann/json.hpp)
  endif()
  set(missing)
  foreach(entry IN LISTS packages)
    string(REGEX MATCH "^(.*)=(.*)$" unused ${entry})
    unset(folder)
    find_path(folder ${CMAKE_MATCH_2} PATH_SUFFIXES eigen3 geotiff libgeotiff openjpeg-2.5 NO_CACHE)
    if(NOT folder)
      list(APPEND missing ${CMAKE_MATCH_1})
    endif()
  endforeach()
  if(NOT Python_Development.Module_FOUND)
    list(APPEND missing python3-dev)
  endif()
  if(missing)
    germgrain_fail_for_packages(${missing})
  endif()
endfunction()
