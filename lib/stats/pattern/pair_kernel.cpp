#include "stats/pattern/pair_kernel.hpp"

#include <algorithm>
#include <array>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "stats/pattern/pair_kernel.cpp"
#include <hwy/foreach_target.h>
// foreach_target.h must come first.
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Reals = hn::CappedTag<float, PairScene::padding>;
using Wholes = hn::RebindToSigned<Reals>;
using Lanes = hn::Vec<Reals>;

constexpr float least_share = 0.01F;  // as spatstat, which caps a weight at 100

HWY_INLINE Lanes all(float value) { return hn::Set(Reals(), value); }

/// Half the angle that an edge cuts off a circle: acos(edge / radius), to 7e-5 (Abramowitz and
/// Stegun 4.4.45).
HWY_INLINE Lanes cut_angle(Lanes edge, Lanes per_radius) {
  const Lanes x = hn::Min(edge * per_radius, all(1));
  if (hn::AllTrue(Reals(), x == all(1))) return all(0);
  return hn::Sqrt(all(1) - x) *
         (((all(-0.0187293F) * x + all(0.0742610F)) * x - all(0.2121144F)) * x + all(1.5707288F));
}

/// The share of a circle that lies in the rectangle. Where it holds a corner, two edges cut off the same arc.
HWY_INLINE Lanes circle_share(const PairScene& scene, bool wide, Lanes to_side, Lanes to_top,
                              Lanes per_radius) {
  constexpr float pi = std::numbers::pi_v<float>;
  const Lanes side = cut_angle(to_side, per_radius), top = cut_angle(to_top, per_radius);
  Lanes cut = all(2) * (side + top) - hn::Max(all(0), side + top - all(pi / 2));
  if (wide) {
    const Lanes far_side = cut_angle(all(scene.width) - to_side, per_radius),
                bottom = cut_angle(all(scene.height) - to_top, per_radius);
    cut += all(2) * (far_side + bottom) - hn::Max(all(0), far_side + top - all(pi / 2)) -
           hn::Max(all(0), side + bottom - all(pi / 2)) - hn::Max(all(0), far_side + bottom - all(pi / 2));
  }
  return hn::Max(all(least_share), all(1) - cut * all(0.5F / pi));
}

HWY_INLINE Lanes shifted_share(const PairScene& scene, Lanes dx, Lanes dy) {
  constexpr float reach = SetCovariance::reach;
  const Lanes across = hn::IfThenElse(dy < all(0), hn::Neg(dx), dx) * all(scene.columns_per_unit);
  const Lanes x = hn::Clamp(across + all(reach), all(0), all(2 * reach));
  const Lanes y = hn::Min(hn::Abs(dy) * all(scene.rows_per_unit), all(reach));
  const Lanes column = hn::Floor(x), row = hn::Floor(y);
  const auto index = hn::ConvertTo(Wholes(), row * all(SetCovariance::columns) + column);
  const float *const upper = scene.covariance->shares.data(), *const lower = upper + SetCovariance::columns;
  const Lanes a = hn::GatherIndex(Reals(), upper, index), b = hn::GatherIndex(Reals(), upper + 1, index),
              c = hn::GatherIndex(Reals(), lower, index), d = hn::GatherIndex(Reals(), lower + 1, index);
  const Lanes above = a + (b - a) * (x - column), below = c + (d - c) * (x - column);
  return hn::Max(all(least_share), above + (below - above) * (y - row));
}

void add_run(const PairScene& scene, std::size_t i, std::size_t begin, std::size_t end, std::uint64_t* sums) {
  const Reals reals;
  const auto last = static_cast<float>(scene.bins + 1);
  const bool wide = 2 * last > scene.bins_per_unit * std::min(scene.width, scene.height);
  constexpr std::size_t batch = 16 * PairScene::padding;
  std::array<std::int32_t, batch> bins, weights;
  for (; begin < end; begin += batch) {
    const std::size_t count = std::min(batch, end - begin);
    for (std::size_t k = 0, j = begin; k < count; k += hn::Lanes(reals), j = begin + k) {
      const Lanes dx = (hn::LoadU(reals, &scene.x[j]) - all(scene.x[i])) +
                       (hn::LoadU(reals, &scene.x_rest[j]) - all(scene.x_rest[i]));
      const Lanes dy = (hn::LoadU(reals, &scene.y[j]) - all(scene.y[i])) +
                       (hn::LoadU(reals, &scene.y_rest[j]) - all(scene.y_rest[i]));
      const Lanes distance = hn::Sqrt(dx * dx + dy * dy);
      Lanes weight;
      if (scene.covariance != nullptr) {
        weight = all(2) / shifted_share(scene, dx, dy);
      } else {
        const Lanes per_radius = all(1) / hn::Max(distance, all(1e-20F));
        const Lanes own = circle_share(scene, wide, all(scene.to_side[i]), all(scene.to_top[i]), per_radius);
        const Lanes other = circle_share(scene, wide, hn::LoadU(reals, &scene.to_side[j]),
                                         hn::LoadU(reals, &scene.to_top[j]), per_radius);
        weight = (own + other) / (own * other);
      }
      const Lanes bin = hn::Ceil(hn::Min(distance * all(scene.bins_per_unit), all(last)));
      hn::StoreU(hn::ConvertTo(Wholes(), bin), Wholes(), &bins[k]);
      hn::StoreU(hn::ConvertTo(Wholes(), weight * all(PairScene::weight_unit)), Wholes(), &weights[k]);
    }
    for (std::size_t k = 0; k < count; ++k) sums[bins[k]] += static_cast<std::uint64_t>(weights[k]);
  }
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace germgrain::detail {

HWY_EXPORT(add_run);

void add_pair_weights(const PairScene& scene, std::size_t i, std::size_t begin, std::size_t end,
                      std::uint64_t* sums) {
  HWY_DYNAMIC_DISPATCH(add_run)(scene, i, begin, end, sums);
}

}  // namespace germgrain::detail
#endif
