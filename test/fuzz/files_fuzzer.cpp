#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

#include "germgrain/error.hpp"
#include "germgrain/image.hpp"

/// Opens the bytes as an image and reads two of its corners.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using namespace germgrain;
  static const int file = memfd_create("image", 0);
  if (ftruncate(file, 0) != 0 || pwrite(file, data, size, 0) < 0) return 0;
  try {
    OpenOptions options;
    if (size % 2 == 0) options.cache_bytes = 1000;
    const auto image = open_image("/proc/self/fd/" + std::to_string(file), options);
    const ImageInfo& info = image->info();
    Window window{0, 0, std::min(info.width, 40), std::min(info.height, 40)};
    std::vector<float> values(window.pixels());
    image->read(window, 0, values);
    window.x = info.width - window.width;
    window.y = info.height - window.height;
    image->read(window, info.bands - 1, values);
  } catch (const Error&) {
  }
  return 0;
}
