#pragma once

#include "command.hpp"

namespace germgrain::tool {

void add_demo(const Command& program);
void add_info(const Command& program);
void add_detect(const Command& program);
void add_merge(const Command& program);
void add_fit(const Command& program);
void add_score(const Command& program);
void add_fibres(const Command& program);
void add_boolean(const Command& program);
void add_simulate(const Command& program);
void add_pattern(const Command& program);

}  // namespace germgrain::tool
