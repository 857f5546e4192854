#include "models/ray/ray_cues.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/ray/ray_cues.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// A lane per ray. Lanes are summed last and in order, so every vector width gives the same bits.
using Row = std::array<float, ray_count>;
constexpr hn::CappedTag<float, ray_count> d;

/// Where the rays are read, in radii. The outline lies between the two middle ones.
constexpr std::array grey_stops{0.15F, 0.35F, 0.52F, 0.67F, 0.8F, 0.93F,
                                1.07F, 1.2F,  1.35F, 1.55F, 1.8F, 2.15F};
constexpr std::array texture_stops{0.3F, 0.7F, 1.35F, 1.85F};
constexpr std::array<std::size_t, 3> visibility_stops{4, 7, 10};
constexpr std::size_t texture_row = grey_stops.size(), visibility_row = texture_row + texture_stops.size();
static_assert(visibility_row + visibility_stops.size() + 1 == ray_cue_count);

/// The rays from the centre to the outline, in pixels from the window's corner.
struct Fan {
  float x, y, width, height;
  alignas(64) Row dx, dy;
};

/// Bilinear values at one stop of every ray; NaN outside the window. Pairs of neighbours are copied one by
/// one, which is faster than four gathers.
void interpolate(const Raster& level, float shrink, const Fan& fan, float stop, Row& out) {
  const hn::RebindToSigned<decltype(d)> integers;
  alignas(64) std::array<std::int32_t, ray_count> index;
  alignas(64) Row across, down;
  alignas(64) std::array<float, 2 * ray_count> upper, lower;
  for (std::size_t i = 0; i < ray_count; i += hn::Lanes(d)) {
    const auto x = hn::Add(hn::Set(d, fan.x), hn::Mul(hn::Set(d, stop), hn::Load(d, &fan.dx[i])));
    const auto y = hn::Add(hn::Set(d, fan.y), hn::Mul(hn::Set(d, stop), hn::Load(d, &fan.dy[i])));
    const auto on_level = [&](auto position, int size) HWY_ATTR {
      return hn::Clamp(hn::Sub(hn::Mul(position, hn::Set(d, shrink)), hn::Set(d, 0.5F)), hn::Zero(d),
                       hn::Set(d, static_cast<float>(size) - 1.001F));
    };
    const auto u = on_level(x, level.width()), v = on_level(y, level.height());
    const auto column = hn::ConvertTo(integers, u), row = hn::ConvertTo(integers, v);
    const auto inside = hn::And(hn::And(hn::Ge(x, hn::Zero(d)), hn::Lt(x, hn::Set(d, fan.width))),
                                hn::And(hn::Ge(y, hn::Zero(d)), hn::Lt(y, hn::Set(d, fan.height))));
    hn::Store(hn::IfThenElse(inside, hn::Sub(u, hn::ConvertTo(d, column)), hn::NaN(d)), d, &across[i]);
    hn::Store(hn::Sub(v, hn::ConvertTo(d, row)), d, &down[i]);
    hn::Store(hn::Add(hn::Mul(row, hn::Set(integers, level.width())), column), integers, &index[i]);
  }
  const float *const top = level.row(0), *const next = level.row(1);
  for (std::size_t i = 0; i < ray_count; ++i) {
    std::memcpy(&upper[2 * i], top + index[i], 2 * sizeof(float));
    std::memcpy(&lower[2 * i], next + index[i], 2 * sizeof(float));
  }
  for (std::size_t i = 0; i < ray_count; i += hn::Lanes(d)) {
    const auto mix = [](auto a, auto b, auto share)
                         HWY_ATTR { return hn::Add(a, hn::Mul(hn::Sub(b, a), share)); };
    hn::Vec<decltype(d)> a, b, c, e;
    hn::LoadInterleaved2(d, &upper[2 * i], a, b);
    hn::LoadInterleaved2(d, &lower[2 * i], c, e);
    const auto share = hn::Load(d, &across[i]);
    hn::Store(mix(mix(a, b, share), mix(c, e, share), hn::Load(d, &down[i])), d, &out[i]);
  }
}

struct Sum {
  float count = 0, total = 0;
  [[nodiscard]] float mean(float otherwise) const { return count > 0 ? total / count : otherwise; }
};

/// Over the valid values of the rows [first, last): the values, or their squared distances from `centre`.
template <bool squared>
Sum sum_of(const RayCues& cues, std::size_t first, std::size_t last, float centre = 0) {
  alignas(64) Row counts, totals;
  for (std::size_t i = 0; i < ray_count; i += hn::Lanes(d)) {
    auto count = hn::Zero(d), total = hn::Zero(d);
    for (std::size_t row = first; row < last; ++row) {
      const auto value = hn::Sub(hn::Load(d, &cues.rays[row][i]), hn::Set(d, centre));
      count = hn::Add(count, hn::IfThenZeroElse(hn::IsNaN(value), hn::Set(d, 1)));
      total = hn::Add(total, hn::IfThenZeroElse(hn::IsNaN(value), squared ? hn::Mul(value, value) : value));
    }
    hn::Store(count, d, &counts[i]);
    hn::Store(total, d, &totals[i]);
  }
  Sum sum;
  for (std::size_t i = 0; i < ray_count; ++i) sum = {sum.count + counts[i], sum.total + totals[i]};
  return sum;
}

/// Puts grey values in units of their spread, softly bounded so that a bright neighbour cannot dominate.
void standardise(RayCues& cues, float middle, float spread) {
  for (std::size_t i = 0; i < ray_count; i += hn::Lanes(d)) {
    for (std::size_t k = 0; k < visibility_stops.size(); ++k)
      hn::Store(hn::IfThenElseZero(hn::IsNaN(hn::Load(d, &cues.rays[visibility_stops[k]][i])), hn::Set(d, 1)),
                d, &cues.rays[visibility_row + k][i]);
    for (std::size_t row = 0; row < texture_row; ++row) {
      const auto value = hn::Sub(hn::Load(d, &cues.rays[row][i]), hn::Set(d, middle));
      const auto scale = hn::Add(hn::Set(d, 0.8F * spread), hn::Mul(hn::Abs(value), hn::Set(d, 0.2F)));
      hn::Store(hn::IfThenZeroElse(hn::IsNaN(value), hn::Div(value, scale)), d, &cues.rays[row][i]);
    }
    for (std::size_t row = texture_row; row < visibility_row; ++row) {
      const auto value = hn::Load(d, &cues.rays[row][i]), knee = hn::Set(d, 0.25F * spread);
      const auto cue = hn::Div(hn::Sub(value, knee), hn::Add(value, knee));
      hn::Store(hn::IfThenZeroElse(hn::IsNaN(value), hn::Add(cue, cue)), d, &cues.rays[row][i]);
    }
  }
}

bool measure_rays(const Pyramid& pyramid, const Ellipse& ellipse, int level, RayCues& cues) {
  const Window& window = pyramid.window();
  Fan fan;
  fan.x = static_cast<float>(ellipse.x - window.x + 0.5);
  fan.y = static_cast<float>(ellipse.y - window.y + 0.5);
  fan.width = static_cast<float>(window.width);
  fan.height = static_cast<float>(window.height);
  const auto a = static_cast<float>(ellipse.length / 2), b = static_cast<float>(ellipse.width / 2);
  const float cos = std::cos(static_cast<float>(ellipse.angle)),
              sin = std::sin(static_cast<float>(ellipse.angle));
  for (std::size_t i = 0; i < ray_count; i += hn::Lanes(d)) {
    const auto along = hn::Mul(hn::Set(d, a), hn::LoadU(d, &ray_cos[i]));
    const auto across = hn::Mul(hn::Set(d, b), hn::LoadU(d, &ray_sin[i]));
    hn::Store(hn::Add(hn::Mul(along, hn::Set(d, cos)), hn::Mul(across, hn::Set(d, sin))), d, &fan.dx[i]);
    hn::Store(hn::Sub(hn::Mul(across, hn::Set(d, cos)), hn::Mul(along, hn::Set(d, sin))), d, &fan.dy[i]);
    const auto squared = hn::Add(hn::Mul(along, along), hn::Mul(across, across)), mean = hn::Set(d, a * b);
    hn::Store(hn::Div(hn::Mul(hn::Set(d, 2), hn::Sub(squared, mean)), hn::Add(squared, mean)), d,
              &cues.rays.back()[i]);
  }
  const int texture_level = std::max(level, 1);
  for (std::size_t row = 0; row < grey_stops.size(); ++row)
    interpolate(pyramid.level(level), 1.F / static_cast<float>(1 << level), fan, grey_stops[row],
                cues.rays[row]);
  for (std::size_t k = 0; k < texture_stops.size(); ++k)
    interpolate(pyramid.texture(texture_level), 1.F / static_cast<float>(1 << texture_level), fan,
                texture_stops[k], cues.rays[texture_row + k]);

  const Sum inside = sum_of<false>(cues, 0, 5), outside = sum_of<false>(cues, 7, 10);
  if (inside.count < 3 * ray_count || outside.count < 8) return false;
  const float middle = (inside.mean(0) + outside.mean(0)) / 2;
  const float spread = std::sqrt(sum_of<true>(cues, 0, 10, middle).mean(0));
  if (!(spread > 1e-4F)) return false;
  cues.traits.inside = inside.mean(0);
  cues.traits.outside = outside.mean(0);
  cues.traits.log_contrast = std::log(spread);
  cues.traits.log_texture = std::log(sum_of<false>(cues, texture_row, texture_row + 2).mean(0) + spread / 50);
  standardise(cues, middle, spread);
  return true;
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace germgrain::detail {
HWY_EXPORT(measure_rays);

namespace {

/// Like its argument near zero, and never beyond 3.
float bounded(double value) { return static_cast<float>(value / (1 + std::abs(value) / 3)); }

void describe_whole(const Expectation& expectation, double level_radius, RayCues& cues) {
  const Traits& own = cues.traits;
  cues.whole = {static_cast<float>(std::min<double>(own.log_radius, 3) - 2), bounded(level_radius / 2 - 3),
                2 * own.log_elongation, bounded(std::min(own.log_contrast + 1.5, 0.5)),
                bounded(own.log_texture - own.log_contrast + 1)};
  if (const auto& range = expectation.radius) {
    cues.whole[5] = 1;
    cues.whole[6] = bounded(2 * (own.log_radius - std::log(static_cast<float>(range->min))));
    cues.whole[7] = bounded(2 * (std::log(static_cast<float>(range->max)) - own.log_radius));
  }
  if (const auto& typical = expectation.typical) {
    const Traits& usual = typical->median;
    const float unit = std::exp(-usual.log_contrast) / 2;
    const std::array relative{
        1.F,
        bounded(3 * (own.log_radius - usual.log_radius)),
        bounded((own.log_radius - usual.log_radius) / (2 * typical->radius_spread + 0.1)),
        bounded(5 * typical->radius_spread - 1),
        bounded(1.5 * (own.log_contrast - usual.log_contrast)),
        bounded(4 * typical->contrast_spread - 1),
        bounded(2 * (own.log_texture - usual.log_texture)),
        bounded(2 * (own.inside - usual.inside) * unit),
        bounded(2 * (own.outside - usual.outside) * unit),
        bounded(4 * usual.log_elongation - 1),
        bounded(usual.log_texture - usual.log_contrast + 1),
        bounded(std::min<double>(usual.log_radius, 3) - 2)};
    static_assert(8 + relative.size() == whole_cue_count);
    std::ranges::copy(relative, cues.whole.begin() + 8);
  }
}

}  // namespace

bool measure_cues(const Pyramid& pyramid, const Ellipse& ellipse, const Expectation& expectation,
                  RayCues& cues) {
  double radius = std::sqrt(ellipse.length * ellipse.width) / 2;
  cues.traits.log_radius = std::log(static_cast<float>(radius));
  cues.traits.log_elongation = std::abs(std::log(static_cast<float>(ellipse.length / ellipse.width)));
  // The stops then lie about a pixel apart.
  int level = 0;
  for (; radius >= 9 && level + 1 < pyramid.depth(); ++level) radius /= 2;
  if (!HWY_DYNAMIC_DISPATCH(measure_rays)(pyramid, ellipse, level, cues)) return false;
  describe_whole(expectation, radius, cues);
  return true;
}

Typical typical_of(std::span<const Traits> objects) {
  Typical typical;
  std::vector<float> values(objects.size());
  for (const auto trait : {&Traits::log_radius, &Traits::log_elongation, &Traits::log_contrast,
                           &Traits::log_texture, &Traits::inside, &Traits::outside}) {
    std::ranges::transform(objects, values.begin(), trait);
    std::ranges::sort(values);
    typical.median.*trait = (values[values.size() / 2] + values[(values.size() - 1) / 2]) / 2;
  }
  const auto count = static_cast<float>(objects.size());
  for (const Traits& object : objects) {
    typical.radius_spread += std::abs(object.log_radius - typical.median.log_radius) / count;
    typical.contrast_spread += std::abs(object.log_contrast - typical.median.log_contrast) / count;
  }
  return typical;
}

}  // namespace germgrain::detail
#endif
