// Preloaded into a program, this keeps it from using AVX-512, as on most laptops.
#include <hwy/targets.h>

namespace {

// Highway gives better targets lower bits.
[[gnu::constructor]] void disable_wider_vectors() { hwy::DisableTargets(HWY_AVX2 - 1); }

}  // namespace
