#include "models/ray/blob_births.hpp"

#include <algorithm>

#include "image/filters.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/ray/blob_births.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// Births per pixel of a level: at a clear peak of the response, elsewhere on a clear blob, and anywhere.
constexpr float at_peak = 6, on_blob = 0.3F, anywhere = 0.001F;

/// `response` has a margin of one pixel, and room for a vector after each row.
void birth_masses(const Raster& response, const Raster& texture, float faint, Raster& masses) {
  const hn::ScalableTag<float> d;
  std::vector<float> rough(static_cast<std::size_t>(response.width())), out(rough.size());
  for (int y = 0; y < masses.height(); ++y) {
    std::copy_n(texture.row(y), masses.width(), rough.begin());
    const float *above = response.row(y), *row = response.row(y + 1), *below = response.row(y + 2);
    for (std::size_t x = 0; x < static_cast<std::size_t>(masses.width()); x += hn::Lanes(d)) {
      const auto value = hn::LoadU(d, row + x + 1);
      const auto rival = hn::Max(hn::Max(hn::LoadU(d, row + x), hn::LoadU(d, row + x + 2)),
                                 hn::Max(hn::LoadU(d, above + x + 1), hn::LoadU(d, below + x + 1)));
      // In white noise the response has a deviation of 0.3 times the texture.
      const auto ratio = hn::Div(value, hn::Add(hn::LoadU(d, &rough[x]), hn::Set(d, faint)));
      const auto clear =
          hn::Clamp(hn::Mul(hn::Sub(ratio, hn::Set(d, 0.35F)), hn::Set(d, 1.5F)), hn::Zero(d), hn::Set(d, 1));
      const auto most = hn::IfThenElse(hn::Ge(value, rival), hn::Set(d, at_peak), hn::Set(d, on_blob));
      hn::StoreU(hn::Add(hn::Mul(hn::Mul(clear, clear), most), hn::Set(d, anywhere)), d, &out[x]);
    }
    std::copy_n(out.begin(), masses.width(), masses.row(y));
  }
}

/// Invalid pixels get no response.
void subtract(const float* a, const float* b, std::size_t count, float* out) {
  const hn::ScalableTag<float> d;
  std::size_t i = 0;
  for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d)) {
    const auto difference = hn::Sub(hn::LoadU(d, a + i), hn::LoadU(d, b + i));
    hn::StoreU(hn::IfThenZeroElse(hn::IsNaN(difference), difference), d, out + i);
  }
  for (; i < count; ++i) out[i] = std::isnan(a[i] - b[i]) ? 0 : a[i] - b[i];
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace germgrain::detail {
HWY_EXPORT(birth_masses);
HWY_EXPORT(subtract);

std::vector<BlobLayer> blob_layers(const Pyramid& pyramid, const Range& radius, double contrast) {
  // A single radius still needs a band to have a density on.
  const Range wanted{radius.min * 0.99, radius.max * 1.01};
  const Box box = box_of(pyramid.window());
  std::vector<BlobLayer> layers;
  for (int k = 1; k < pyramid.depth(); ++k) {
    // The filter is finer than the objects that it serves, which keeps crowded ones apart.
    const double step = 1 << k;
    const Range band{std::max(wanted.min, k == 1 ? 0 : 1.5 * step),
                     k + 1 == pyramid.depth() ? wanted.max : std::min(wanted.max, 3 * step)};
    if (band.min >= band.max) continue;
    const Raster& level = pyramid.level(k);
    Raster masses = gaussian_blur(level, 1.6);
    constexpr int widest_vector = 64;
    Raster response(level.width() + 2 + widest_vector, level.height() + 2);
    const auto width = static_cast<std::size_t>(level.width());
    for (int y = 0; y < level.height(); ++y)
      HWY_DYNAMIC_DISPATCH(subtract)(level.row(y), masses.row(y), width, response.row(y + 1) + 1);
    HWY_DYNAMIC_DISPATCH(birth_masses)
    (response, pyramid.texture(k), static_cast<float>(0.04 * contrast), masses);
    layers.push_back({band, BirthMap(std::move(masses), {box.x0, box.y0}, step)});
  }
  return layers;
}

}  // namespace germgrain::detail
#endif
