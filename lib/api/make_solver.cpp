#include <fmt/core.h>

#include "germgrain/error.hpp"
#include "image/channel.hpp"
#include "models/fitted/map_solver.hpp"
#include "models/preset/preset_solver.hpp"
#include "models/ray/ray_solver.hpp"
#include "pipeline/block_solver.hpp"

namespace germgrain::detail {
namespace {

void check_size(const std::optional<Range>& range, const char* name, const Range& allowed) {
  if (!range) return;
  if (range->min > range->max)
    throw OptionError(fmt::format("the {} range {:g}:{:g} is reversed; give MIN:MAX, as in {:g}:{:g}", name,
                                  range->min, range->max, range->max, range->min));
  if (!allowed.contains(range->min) || !allowed.contains(range->max))
    throw OptionError(fmt::format("the {} range {:g}:{:g} is out of bounds; keep it within {:g}:{:g} pixels",
                                  name, range->min, range->max, allowed.min, allowed.max));
}

}  // namespace

void validate(const DetectOptions& options) {
  validate_preset(options);
  check_size(options.radius, "radius", {0.5, 1000});
  check_size(options.length, "length", {1, 2000});
  check_size(options.width, "width", {1, 2000});
  if (options.length && options.width && options.width->min > options.length->max)
    throw OptionError(
        "every width in the range exceeds every length; the length is the longer side, so swap them");
  if (options.shape == ObjectShape::disc && (options.length || options.width))
    throw OptionError("a disc has no length or width; give a radius, or choose ellipses or rectangles");
  if (options.min_score && !Range{0, 1}.contains(*options.min_score))
    throw OptionError(
        fmt::format("the least score is {:g}; give a probability from 0 to 1", *options.min_score));
}

std::unique_ptr<BlockSolver> make_solver(const Image& image, const DetectOptions& options) {
  validate(options);
  check_channel(image.info(), options.channel);
  if (!options.model.empty() || !options.maps.empty()) return make_map_solver(image, options);
  if (options.preset != Preset::none) return make_preset_solver(image, options);
  return make_ray_solver(image, options);
}

}  // namespace germgrain::detail
