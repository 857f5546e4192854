#include "io/fibre_columns.hpp"

#include <cmath>
#include <numbers>

#include "image/scale.hpp"
#include "io/numbers.hpp"

namespace germgrain::detail {

FibreColumns::FibreColumns(const ImageInfo& image) : image_(image), columns_{{"id", 0}, {"fibre", 0}} {
  for (const char* name : {"x0", "y0", "x1", "y1", "width", "length"}) columns_.push_back({name, 3});
  columns_.insert(columns_.end(), {{"angle", 2}, {"score", 4}, {"hidden", 0}});
  if (const std::optional<PixelSize> pixel = central_scale(image))
    for (const char* name : {"width_", "length_"})
      columns_.push_back({name + pixel->unit, decimals_for(pixel->size)});
  if (image.georeference)
    for (const char* name : {"map_x0", "map_y0", "map_x1", "map_y1"})
      columns_.push_back({name, map_decimals(*image.georeference)});
}

std::vector<double> FibreColumns::values(std::size_t id, const FibreSegment& s) const {
  std::vector<double> values{static_cast<double>(id), static_cast<double>(s.fibre), s.x0, s.y0, s.x1, s.y1};
  values.insert(values.end(),
                {s.width, s.length, std::fmod(round_to(s.angle, 2), 180), s.score, s.hidden ? 1.0 : 0.0});
  if (const std::optional<PixelSize> pixel = physical_pixel(image_, s.x0, s.y0)) {
    // An oblong pixel stretches the length, and the area; the width is their quotient.
    const double angle = std::numbers::pi / 180 * s.angle;
    const double stretch = std::hypot(std::cos(angle), pixel->aspect * std::sin(angle));
    values.insert(values.end(),
                  {pixel->size * s.width * pixel->aspect / stretch, pixel->size * s.length * stretch});
  }
  if (const std::optional<Georeference>& place = image_.georeference)
    for (const auto& end : {place->to_map(s.x0, s.y0), place->to_map(s.x1, s.y1)})
      values.insert(values.end(), end.begin(), end.end());
  return values;
}

}  // namespace germgrain::detail
