file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(germgrain ${sources})
add_library(germgrain::germgrain ALIAS germgrain)
germgrain_set_flags(germgrain)
germgrain_group_sources(germgrain)
include(${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
file(GLOB page_sources CONFIGURE_DEPENDS io/report/*.css io/report/*.js)
germgrain_embed(germgrain ${page_sources} ${CMAKE_CURRENT_SOURCE_DIR}/models/pretrained/default.weights)
set_target_properties(germgrain PROPERTIES POSITION_INDEPENDENT_CODE ON VERSION ${PROJECT_VERSION}
                      SOVERSION ${PROJECT_VERSION_MAJOR})
target_compile_options(germgrain PRIVATE -fno-semantic-interposition)
set_source_files_properties(support/version.cpp PROPERTIES COMPILE_DEFINITIONS
                            GERMGRAIN_VERSION="${PROJECT_VERSION}")
# oneTBB's flow graph casts a task after destroying it, which UndefinedBehaviorSanitizer would stop at.
set_source_files_properties(engine/schedule.cpp pipeline/block_stream.cpp PROPERTIES COMPILE_OPTIONS
                            -fno-sanitize=vptr)
target_include_directories(germgrain
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
  PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_include_directories(germgrain SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR} ${GEOTIFF_INCLUDE_DIR}
                           ${OPENJPEG_INCLUDE_DIR})
target_link_libraries(germgrain PRIVATE TBB::tbb TIFF::TIFF PNG::PNG JPEG::JPEG ZLIB::ZLIB fmt::fmt hwy::hwy
                      germgrain::geotiff ${CMAKE_DL_LIBS} germgrain::zip germgrain::openjp2 pugixml::pugixml
                      $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
