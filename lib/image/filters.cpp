#include "image/filters.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "image/filters.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/vectors-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {

void weighted_sum(std::span<const float* const> rows, const float* weights, std::span<float> out) {
  for_each_vector<float>(out.size(), [&](auto d, std::size_t i) HWY_ATTR {
    auto sum = hn::Zero(d);
    for (std::size_t tap = 0; tap < rows.size(); ++tap)
      sum = hn::Add(sum, hn::Mul(hn::Set(d, weights[tap]), hn::LoadU(d, rows[tap] + i)));
    hn::StoreU(sum, d, out.data() + i);
  });
}

void halve_row(const float* padded, std::span<float> out) {
  for_each_vector<float>(out.size(), [&](auto d, std::size_t i) HWY_ATTR {
    hn::Vec<decltype(d)> first, second, third, fourth;
    hn::LoadInterleaved2(d, padded + 2 * i, first, second);
    hn::LoadInterleaved2(d, padded + 2 * i + 2, third, fourth);
    hn::StoreU(hn::Add(hn::Mul(hn::Add(first, fourth), hn::Set(d, 0.125F)),
                       hn::Mul(hn::Add(second, third), hn::Set(d, 0.375F))),
               d, out.data() + i);
  });
}

void roughness_row(const float* above, const float* padded, const float* below, std::span<float> out) {
  for_each_vector<float>(out.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const auto around = hn::Add(hn::Add(hn::LoadU(d, above + i), hn::LoadU(d, below + i)),
                                hn::Add(hn::LoadU(d, padded + i), hn::LoadU(d, padded + i + 2)));
    hn::StoreU(hn::Abs(hn::Sub(hn::LoadU(d, padded + i + 1), hn::Mul(around, hn::Set(d, 0.25F)))), d,
               out.data() + i);
  });
}

/// Each of the three rows is padded by one pixel.
void despike_row(const std::array<const float*, 3>& rows, std::span<float> out) {
  constexpr float excess = 6;  // a spot of deviation 0.6 px stands 4 spans above its neighbours
  for_each_vector<float>(out.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const auto left = hn::LoadU(d, rows[1] + i), right = hn::LoadU(d, rows[1] + i + 2);
    auto most = hn::Max(left, right), least = hn::Min(left, right), high = least, low = most;
    auto sum = hn::Add(left, right);
    for (const float* row : {rows[0], rows[2]}) {
      for (std::size_t x = 0; x < 3; ++x) {
        const auto value = hn::LoadU(d, row + i + x);
        high = hn::Max(high, hn::Min(most, value)), most = hn::Max(most, value);
        low = hn::Min(low, hn::Max(least, value)), least = hn::Min(least, value);
        sum = hn::Add(sum, value);
      }
    }
    const auto own = hn::LoadU(d, rows[1] + i + 1), room = hn::Mul(hn::Set(d, excess), hn::Sub(high, low));
    const auto spike =
        hn::AndNot(hn::IsNaN(sum), hn::Or(hn::Gt(hn::Sub(own, high), room), hn::Gt(hn::Sub(low, own), room)));
    hn::StoreU(hn::IfThenElse(spike, hn::Mul(hn::Add(high, low), hn::Set(d, 0.5F)), own), d, out.data() + i);
  });
}

bool any_nan(std::span<const float> values) {
  bool found = false;
  for_each_vector<float>(values.size(), [&](auto d, std::size_t i) HWY_ATTR {
    found |= !hn::AllFalse(d, hn::IsNaN(hn::LoadU(d, values.data() + i)));
  });
  return found;
}

void rescale_values(std::span<float> values, float origin, float gain) {
  for_each_vector<float>(values.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const auto value = hn::LoadU(d, values.data() + i);
    const auto steps = hn::Round(hn::Mul(hn::Sub(value, hn::Set(d, origin)), hn::Set(d, gain * 0x1p14F)));
    // An outlier must not overflow when it is squared.
    const auto bounded = hn::Clamp(hn::Mul(steps, hn::Set(d, 0x1p-14F)), hn::Set(d, -1e6F), hn::Set(d, 1e6F));
    hn::StoreU(hn::IfThenElse(hn::IsNaN(value), value, bounded), d, values.data() + i);
  });
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace germgrain::detail {
HWY_EXPORT(weighted_sum);
HWY_EXPORT(halve_row);
HWY_EXPORT(roughness_row);
HWY_EXPORT(despike_row);
HWY_EXPORT(any_nan);
HWY_EXPORT(rescale_values);

namespace {

constexpr float invalid = std::numeric_limits<float>::quiet_NaN();

std::span<float> row_of(Raster& raster, int y) {
  return {raster.row(y), static_cast<std::size_t>(raster.width())};
}

/// A row with its end pixels repeated `margin` times.
class PaddedRow {
 public:
  PaddedRow(int width, int margin)
      : width_(static_cast<std::size_t>(width)),
        margin_(static_cast<std::size_t>(margin)),
        values_(width_ + 2 * margin_) {}

  std::span<float> inner() { return std::span(values_).subspan(margin_, width_); }
  [[nodiscard]] const float* at(int x) const { return values_.data() + margin_ + x; }
  void pad() {
    std::fill_n(values_.begin(), margin_, inner().front());
    std::fill_n(values_.rbegin(), margin_, inner().back());
  }

  /// Becomes the weighted sum of the rows from `first` on.
  void mix(const Raster& raster, int first, std::span<const float> weights) {
    rows_.clear();
    for (int y = first; rows_.size() < weights.size(); ++y)
      rows_.push_back(raster.row(std::clamp(y, 0, raster.height() - 1)));
    HWY_DYNAMIC_DISPATCH(weighted_sum)(rows_, weights.data(), inner());
    pad();
  }

 private:
  std::size_t width_, margin_;
  std::vector<float> values_;
  std::vector<const float*> rows_;
};

Raster blur_all(const Raster& raster, double sigma) {
  const int reach = static_cast<int>(std::ceil(3 * sigma));
  PaddedRow row(raster.width(), reach);
  std::vector<float> weights;
  std::vector<const float*> shifted;
  float total = 0;
  for (int i = -reach; i <= reach; ++i) {
    total += weights.emplace_back(static_cast<float>(std::exp(-i * i / (2 * sigma * sigma))));
    shifted.push_back(row.at(i));
  }
  for (float& weight : weights) weight /= total;
  Raster out(raster.width(), raster.height());
  for (int y = 0; y < raster.height(); ++y) {
    row.mix(raster, y - reach, weights);
    HWY_DYNAMIC_DISPATCH(weighted_sum)(shifted, weights.data(), row_of(out, y));
  }
  return out;
}

Raster halve_all(const Raster& raster) {
  constexpr std::array weights{0.125F, 0.375F, 0.375F, 0.125F};
  Raster out((raster.width() + 1) / 2, (raster.height() + 1) / 2);
  PaddedRow row(raster.width(), 2);
  for (int y = 0; y < out.height(); ++y) {
    row.mix(raster, 2 * y - 1, weights);
    HWY_DYNAMIC_DISPATCH(halve_row)(row.at(-1), row_of(out, y));
  }
  return out;
}

/// Filters the valid values and their weights apart, and divides.
template <class Filter>
Raster over_valid(const Raster& raster, float least_weight, Filter filter) {
  Raster part = raster;
  for (float& value : part.values()) value = std::isnan(value) ? 0 : value;
  Raster out = filter(part);
  std::ranges::transform(raster.values(), part.values().begin(),
                         [](float value) { return std::isnan(value) ? 0.F : 1.F; });
  const Raster weights = filter(part);
  std::ranges::transform(out.values(), weights.values(), out.values().begin(), [&](float sum, float weight) {
    return weight > least_weight ? sum / weight : invalid;
  });
  return out;
}

}  // namespace

bool has_invalid(const Raster& raster) { return HWY_DYNAMIC_DISPATCH(any_nan)(raster.values()); }

Raster gaussian_blur(const Raster& raster, double sigma) {
  if (sigma < 0.05 || raster.values().empty()) return raster;
  if (!has_invalid(raster)) return blur_all(raster, sigma);
  Raster out = over_valid(raster, 0, [&](const Raster& part) { return blur_all(part, sigma); });
  std::ranges::transform(out.values(), raster.values(), out.values().begin(),
                         [](float blurred, float value) { return std::isnan(value) ? invalid : blurred; });
  return out;
}

Raster halve(const Raster& raster) {
  return has_invalid(raster) ? over_valid(raster, 0.4F, halve_all) : halve_all(raster);
}

Raster roughness(const Raster& raster) {
  Raster out(raster.width(), raster.height());
  PaddedRow row(raster.width(), 1);
  for (int y = 0; y < raster.height(); ++y) {
    std::copy_n(raster.row(y), raster.width(), row.inner().begin());
    row.pad();
    const float *above = raster.row(std::max(y - 1, 0)),
                *below = raster.row(std::min(y + 1, out.height() - 1));
    HWY_DYNAMIC_DISPATCH(roughness_row)(above, row.at(-1), below, row_of(out, y));
  }
  return out;
}

void remove_spikes(Raster& raster) {
  const int width = raster.width(), height = raster.height();
  if (width < 2 || height < 2) return;
  // Mirrored at the edges, so that no pixel is its own neighbour.
  const auto copy_of = [&](int y, std::vector<float>& padded) {
    padded.resize(static_cast<std::size_t>(width) + 2);
    std::copy_n(raster.row(y), width, padded.begin() + 1);
    padded.front() = raster(1, y);
    padded.back() = raster(width - 2, y);
  };
  std::vector<float> above, own, below;
  copy_of(1, above);
  copy_of(0, own);
  for (int y = 0; y < height; ++y) {
    if (y + 1 < height) copy_of(y + 1, below);
    const std::array<const float*, 3> rows{above.data(), own.data(), (y + 1 < height ? below : above).data()};
    HWY_DYNAMIC_DISPATCH(despike_row)(rows, row_of(raster, y));
    above.swap(own);
    own.swap(below);
  }
}

void rescale(Raster& raster, double origin, double gain) {
  HWY_DYNAMIC_DISPATCH(rescale_values)(raster.values(), static_cast<float>(origin), static_cast<float>(gain));
}

}  // namespace germgrain::detail
#endif
