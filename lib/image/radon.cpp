#include "image/radon.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "support/parallel.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "image/radon.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {

/// sums[i] += row[i + fraction], for `count` rounded up to whole vectors.
void add_shifted_row(const float* row, float fraction, int count, float* sums) {
  namespace hn = hwy::HWY_NAMESPACE;
  const hn::CappedTag<float, 16> tag;
  const auto near = hn::Set(tag, 1 - fraction), far = hn::Set(tag, fraction);
  for (int i = 0; i < count; i += static_cast<int>(hn::Lanes(tag))) {
    const auto value =
        hn::Add(hn::Mul(near, hn::LoadU(tag, row + i)), hn::Mul(far, hn::LoadU(tag, row + i + 1)));
    hn::StoreU(hn::Add(hn::LoadU(tag, sums + i), value), tag, sums + i);
  }
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace germgrain::detail {
namespace {

HWY_EXPORT(add_shifted_row);

constexpr int padding = 18;        // a zero before each row, and a whole vector of them after it
constexpr int angles_at_once = 4;  // they share each row while it is in the cache

Raster padded(const Raster& raster, bool transposed) {
  Raster out((transposed ? raster.height() : raster.width()) + padding,
             transposed ? raster.width() : raster.height());
  for (int y = 0; y < raster.height(); ++y)
    for (int x = 0; x < raster.width(); ++x)
      if (!std::isnan(raster(x, y))) (transposed ? out(y + 1, x) : out(x + 1, y)) = raster(x, y);
  return out;
}

/// The lines of one angle. Shearing the rows makes them upright, so that they are sums of whole shifted rows.
class Shear {
 public:
  /// A line's offset is `across` times its column plus `down` times its row, both from the centre.
  Shear(const Raster& rows, double across, double down)
      : rows_(&rows),
        across_(across),
        slope_(down / across),
        margin_(rows.height() / 2 + 2),
        sums_(static_cast<std::size_t>(rows.width() + 2 * margin_)) {}

  void add(int y) {
    if (y >= rows_->height()) return;
    const double shift = slope_ * (y - (rows_->height() - 1) / 2.0), whole = std::ceil(shift);
    HWY_DYNAMIC_DISPATCH(add_shifted_row)
    (rows_->row(y), static_cast<float>(whole - shift), rows_->width() - padding + 1,
     sums_.data() + margin_ + static_cast<int>(whole) - 1);
  }

  [[nodiscard]] float integral(double offset) const {
    const double place = offset / across_ + (rows_->width() - padding - 1) / 2.0 + margin_;
    if (place < 0 || place >= static_cast<double>(sums_.size() - 1)) return 0;
    const auto first = static_cast<std::size_t>(place);
    return static_cast<float>(std::lerp(sums_[first], sums_[first + 1], place - std::floor(place)) /
                              std::abs(across_));
  }

 private:
  const Raster* rows_;
  double across_, slope_;
  int margin_;
  std::vector<float> sums_;
};

}  // namespace

RadonFrame::RadonFrame(int width, int height, int angle_count)
    : centre{(width - 1) / 2.0, (height - 1) / 2.0},
      angles(angle_count),
      zero_column(static_cast<int>(std::ceil(std::hypot(width, height) / 2)) + 1) {}

Raster radon(const Raster& raster, const RadonFrame& frame) {
  const Raster rows = padded(raster, false), columns = padded(raster, true);
  Raster sinogram(frame.columns(), frame.angles);
  const int groups = (frame.angles + angles_at_once - 1) / angles_at_once;
  parallel_for(static_cast<std::size_t>(groups), [&](std::size_t group) {
    int row = static_cast<int>(group) * angles_at_once;
    std::vector<Shear> shears;
    for (int r = row; r < std::min(row + angles_at_once, frame.angles); ++r) {
      const double sin = std::sin(frame.angle(r)), cos = std::cos(frame.angle(r));
      shears.push_back(sin >= std::abs(cos) ? Shear(rows, sin, cos) : Shear(columns, cos, sin));
    }
    for (int y = 0; y < std::max(rows.height(), columns.height()); ++y)
      for (Shear& shear : shears) shear.add(y);
    for (const Shear& shear : shears) {
      for (int column = 0; column < frame.columns(); ++column)
        sinogram(column, row) = shear.integral(column - frame.zero_column);
      ++row;
    }
  });
  return sinogram;
}

}  // namespace germgrain::detail
#endif
