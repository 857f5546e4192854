find_package(CLI11 2.1 REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS germgrain/*.cpp)
add_executable(germgrain_tool ${sources})
germgrain_set_flags(germgrain_tool)
germgrain_group_sources(germgrain_tool)
set_target_properties(germgrain_tool PROPERTIES OUTPUT_NAME germgrain)
target_link_libraries(germgrain_tool PRIVATE germgrain CLI11::CLI11 fmt::fmt TBB::tbb
                      nlohmann_json::nlohmann_json)

if(GERMGRAIN_BUILD_PERF)
  file(GLOB sources CONFIGURE_DEPENDS train_default/*.cpp)
  add_executable(train_default ${sources})
  germgrain_use_internals(train_default)
  germgrain_group_sources(train_default)
endif()
