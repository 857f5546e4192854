#include "germgrain/run.hpp"

namespace germgrain {

const char* version() { return GERMGRAIN_VERSION; }

}  // namespace germgrain
