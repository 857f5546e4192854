# What the library links. It is installed too, since a program that links the static library needs the same.
find_package(TBB 2021.5 REQUIRED)
find_package(TIFF 4.5 REQUIRED)
find_package(PNG REQUIRED)
find_package(JPEG REQUIRED)
find_package(ZLIB REQUIRED)
find_package(fmt 9 REQUIRED)
find_package(pugixml 1.11 REQUIRED)
if(NOT TARGET hwy::hwy)
  find_package(hwy 1.0 REQUIRED)
endif()

# These ship no usable package file on Debian.
foreach(germgrain_library IN ITEMS geotiff zip openjp2)
  if(NOT TARGET germgrain::${germgrain_library})
    find_library(GERMGRAIN_${germgrain_library}_LIBRARY ${germgrain_library} REQUIRED)
    add_library(germgrain::${germgrain_library} UNKNOWN IMPORTED)
    set_target_properties(germgrain::${germgrain_library} PROPERTIES
                          IMPORTED_LOCATION ${GERMGRAIN_${germgrain_library}_LIBRARY})
  endif()
endforeach()
