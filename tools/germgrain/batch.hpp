#pragma once

#include "image_command.hpp"

namespace germgrain::tool {

/// Works through the command's images into its output folder. Returns 1 if any failed, else 0.
int run_batch(const ImageCommand& command, const ImageWork& work);

}  // namespace germgrain::tool
