#include "models/pretrained/ray_cues.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "geometry/frame.hpp"
#include "geometry/moments.hpp"

namespace germgrain::detail::pretrained {
namespace {

// Where a ray is read, in radii. The stops lie closest at the outline, and the last ones reach halos and
// shadows.
constexpr std::array light_stops{0.1F,  0.28F, 0.45F, 0.6F,  0.73F, 0.85F, 0.95F,
                                 1.05F, 1.16F, 1.29F, 1.45F, 1.66F, 1.95F, 2.4F};
constexpr std::array chroma_stops{0.25F, 0.65F, 0.9F, 1.2F, 1.7F};
constexpr std::array texture_stops{0.3F, 0.7F, 1.35F, 1.9F};
constexpr std::array<std::size_t, 3> visibility_stops{4, 8, 11};  // among those of the light
constexpr std::size_t first_chroma = light_stops.size(),
                      first_texture = first_chroma + 2 * chroma_stops.size();
constexpr std::size_t first_visibility = first_texture + texture_stops.size();
constexpr std::size_t ray_length_cue = first_visibility + visibility_stops.size();
static_assert(ray_length_cue + 1 == ray_cue_count);

using Row = std::array<float, ray_count>;
using Rows = std::array<Row, ray_cue_count>;
constexpr float invalid = std::numeric_limits<float>::quiet_NaN();

/// The rays from the centre to the outline, in pixels from the window's corner.
struct Fan {
  float x, y, width, height;
  Row right, down;
};

/// Bilinear values at one stop of every ray; NaN outside the window.
void interpolate(const Raster& plane, int level, const Fan& fan, float stop, Row& out) {
  const float shrink = 1 / static_cast<float>(1 << level);
  const float last_x = static_cast<float>(plane.width()) - 1.001F,
              last_y = static_cast<float>(plane.height()) - 1.001F;
  // Three loops, so that compilers vectorise all but the loads.
  std::array<int, ray_count> columns, rows;
  Row across, down, outside;
  for (std::size_t i = 0; i < ray_count; ++i) {
    const float x = fan.x + stop * fan.right[i], y = fan.y + stop * fan.down[i];
    const float u = std::min(last_x, std::max(0.F, x * shrink - 0.5F)),
                v = std::min(last_y, std::max(0.F, y * shrink - 0.5F));
    columns[i] = static_cast<int>(u), rows[i] = static_cast<int>(v);
    across[i] = u - static_cast<float>(columns[i]), down[i] = v - static_cast<float>(rows[i]);
    outside[i] = std::min(std::min(x, y), std::min(fan.width - x, fan.height - y)) < 0 ? invalid : 0;
  }
  std::array<Row, 4> corners;
  for (std::size_t i = 0; i < ray_count; ++i) {
    const float *const top = plane.row(rows[i]) + columns[i], *const bottom = top + plane.width();
    corners[0][i] = top[0], corners[1][i] = top[1], corners[2][i] = bottom[0], corners[3][i] = bottom[1];
  }
  for (std::size_t i = 0; i < ray_count; ++i) {
    const float upper = corners[0][i] + across[i] * (corners[1][i] - corners[0][i]),
                lower = corners[2][i] + across[i] * (corners[3][i] - corners[2][i]);
    out[i] = upper + down[i] * (lower - upper) + outside[i];
  }
}

/// For each ray, the mean of its valid values, or of their distances from `centre`.
template <bool distances = false>
Row means_along(std::span<const Row> rows, float centre = 0) {
  Row sums{}, counts{};
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < ray_count; ++i) {
      const float value = distances ? std::abs(row[i] - centre) : row[i];
      sums[i] += std::isnan(value) ? 0 : value;
      counts[i] += std::isnan(value) ? 0.F : 1.F;
    }
  }
  for (std::size_t i = 0; i < ray_count; ++i) sums[i] /= counts[i];
  return sums;
}

/// The mean of the middle half of the valid rays, which a few that end on a bright neighbour do not move.
float usual(const Row& row) {
  // Ranks by counting, which has no branch to mispredict. NaN is below nothing.
  std::array<int, ray_count> ranks{};
  int valid = 0;
  for (const float other : row) {
    for (std::size_t i = 0; i < ray_count; ++i) ranks[i] += other < row[i] ? 1 : 0;
    valid += std::isnan(other) ? 0 : 1;
  }
  // Equal values share a rank, and leave the places after it empty.
  Row sorted;
  sorted.fill(std::numeric_limits<float>::lowest());
  for (std::size_t i = 0; i < ray_count; ++i)
    if (!std::isnan(row[i])) sorted.data()[ranks[i]] = row[i];
  float sum = 0, value = sorted[0];
  const int quarter = valid / 4;
  for (int i = 0; i < valid - quarter; ++i) {
    value = std::max(value, sorted.data()[i]);
    sum += i < quarter ? 0 : value;
  }
  return valid > 0 ? sum / static_cast<float>(valid - 2 * quarter) : invalid;
}

/// Sets the levels, the contrast and the textures.
void measure(const Rows& rows, bool colour, Appearance& appearance) {
  const std::span<const Row> all(rows);
  Row spreads{};
  for (std::size_t plane = 0; plane < (colour ? 3U : 1U); ++plane) {
    const auto stops =
        plane == 0 ? all.first(12)
                   : all.subspan(first_chroma + (plane - 1) * chroma_stops.size(), chroma_stops.size());
    appearance.inside[plane] = usual(means_along(stops.first(plane == 0 ? 6 : 2)));
    appearance.outside[plane] = usual(means_along(stops.last(plane == 0 ? 4 : 2)));
    const Row own = means_along<true>(stops, (appearance.inside[plane] + appearance.outside[plane]) / 2);
    for (std::size_t i = 0; i < ray_count; ++i) spreads[i] = std::hypot(spreads[i], own[i]);
  }
  // The floor keeps rounding from passing for contrast, and serves where most rays are flat.
  float most = 0;
  for (const float spread : spreads) most = std::max(most, spread);
  appearance.contrast =
      most > 1e-6F * std::abs(appearance.inside[0]) ? std::max(usual(spreads), most / 200) : 0;
  appearance.inner_texture = usual(means_along(all.subspan(first_texture, 2)));
  appearance.outer_texture = usual(means_along(all.subspan(first_texture + 2, 2)));
}

/// Values are softly bounded, so that a bright neighbour cannot dominate. What is invalid becomes 0.
void standardise(Rows& rows, const Appearance& appearance, bool colour) {
  for (std::size_t k = 0; k < visibility_stops.size(); ++k)
    for (std::size_t i = 0; i < ray_count; ++i)
      rows[first_visibility + k][i] = std::isnan(rows[visibility_stops[k]][i]) ? 1 : 0;
  for (std::size_t cue = 0; cue < (colour ? first_texture : first_chroma); ++cue) {
    const std::size_t plane = cue < first_chroma ? 0 : 1 + (cue - first_chroma) / chroma_stops.size();
    const float middle = (appearance.inside[plane] + appearance.outside[plane]) / 2;
    for (float& value : rows[cue]) {
      const float cued = (value - middle) / (0.85F * appearance.contrast + 0.22F * std::abs(value - middle));
      value = std::isnan(cued) ? 0 : cued;
    }
  }
  const float knee = 0.3F * appearance.contrast;
  for (std::size_t cue = first_texture; cue < first_visibility; ++cue)
    for (float& value : rows[cue]) value = std::isnan(value) ? 0 : 2 * (value - knee) / (value + knee);
}

void summarise(const Rows& rows, const Fan& fan, Appearance& appearance) {
  constexpr float share = 1.F / ray_count;
  for (std::size_t i = 0; i < ray_count; ++i) {
    for (std::size_t cue = 0; cue < first_visibility; ++cue) appearance.profile[cue] += share * rows[cue][i];
    appearance.hidden += share * rows[first_visibility + 1][i];
    const float per_length = share / std::hypot(fan.right[i], fan.down[i]);
    const float flank = rows[3][i] + rows[5][i], beside = rows[9][i] + rows[11][i];
    float* const sides = &appearance.profile[first_visibility];
    sides[0] += per_length * flank * fan.right[i], sides[1] += per_length * flank * fan.down[i];
    sides[2] += per_length * beside * fan.right[i], sides[3] += per_length * beside * fan.down[i];
  }
}

}  // namespace

bool read_rays(const Pyramid& pyramid, const Ellipse& ellipse, const Request& request, float* rays,
               float* whole, Appearance& appearance) {
  const Window& window = pyramid.window();
  const double radius = radius_of(ellipse);
  const Frame frame(ellipse);
  Fan fan{static_cast<float>(ellipse.x - window.x + 0.5),
          static_cast<float>(ellipse.y - window.y + 0.5),
          static_cast<float>(window.width),
          static_cast<float>(window.height),
          {},
          {}};
  Rows rows{};
  for (std::size_t i = 0; i < ray_count; ++i) {
    const Point tip =
        frame.to_image(ellipse.length / 2 * ray_directions()[i].x, ellipse.width / 2 * ray_directions()[i].y);
    fan.right[i] = static_cast<float>(tip.x - ellipse.x), fan.down[i] = static_cast<float>(tip.y - ellipse.y);
    const double squared = squared_distance(tip, Point{ellipse.x, ellipse.y});
    rows[ray_length_cue][i] =
        static_cast<float>(2 * (squared - radius * radius) / (squared + radius * radius));
  }
  const int level = pyramid.level_for(0.45 * std::sqrt(2 * radius * ellipse.width)),
            rough = std::max(level, 1);
  const Pyramid::Level& planes = pyramid.level(level);
  for (std::size_t k = 0; k < light_stops.size(); ++k)
    interpolate(planes.light, level, fan, light_stops[k], rows[k]);
  for (std::size_t k = 0; k < planes.chroma.size() * chroma_stops.size(); ++k)
    interpolate(planes.chroma[k / chroma_stops.size()], level, fan, chroma_stops[k % chroma_stops.size()],
                rows[first_chroma + k]);
  for (std::size_t k = 0; k < texture_stops.size(); ++k)
    interpolate(pyramid.level(rough).texture, rough, fan, texture_stops[k], rows[first_texture + k]);

  appearance = {};
  measure(rows, !planes.chroma.empty(), appearance);
  std::fill_n(whole, whole_cue_count, 0.F);
  if (!(appearance.contrast > 1e-30F &&
        std::isfinite(appearance.contrast + appearance.inner_texture + appearance.outer_texture))) {
    std::fill_n(rays, ray_count * ray_cue_count, 0.F);
    return false;
  }
  standardise(rows, appearance, !planes.chroma.empty());
  summarise(rows, fan, appearance);
  for (std::size_t i = 0; i < ray_count; ++i)
    for (const Row& row : rows) *rays++ = row[i];
  // Sizes are centred on a usual one. Beyond 20 pixels, an object looks the same at any size.
  whole[0] = static_cast<float>(std::min(std::log(radius), 3.0) - 2);
  whole[1] = static_cast<float>(2 * std::log(std::ldexp(radius, -level) / 6));
  whole[2] = static_cast<float>(std::log(ellipse.length / ellipse.width));
  whole[3] = request.one_sided() ? 1 : -1;
  if (const std::optional<Range>& range = request.radius) {
    whole[4] = 1;
    whole[5] = static_cast<float>(2 * std::tanh(1.5 * std::log(radius / range->min)));
    whole[6] = static_cast<float>(2 * std::tanh(1.5 * std::log(range->max / radius)));
  }
  return true;
}

}  // namespace germgrain::detail::pretrained
