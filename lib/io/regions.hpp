#pragma once

#include <memory>

#include "germgrain/detect.hpp"

namespace germgrain::detail {

/// The areas that objects are counted in. For one thread at a time.
class Regions {
 public:
  virtual ~Regions() = default;

  /// 0 outside them all. Where they overlap, the smallest.
  [[nodiscard]] virtual std::uint64_t id_at(const Point& point, int plane) = 0;

  std::vector<RegionCount> list;  ///< By rising id.
  std::vector<std::string> warnings;
};

/// Those of the image's own plane, or of all in its stack. Throws InputError, also for regions of another
/// image.
[[nodiscard]] std::unique_ptr<Regions> open_regions(const DetectOptions& options, const ImageInfo& image,
                                                    bool all_planes);

}  // namespace germgrain::detail
