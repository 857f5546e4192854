#include <cstdlib>

#include "fuzz/parsers.hpp"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  if (!germgrain::test::parsers_stay_sane({data, size})) std::abort();
  return 0;
}
