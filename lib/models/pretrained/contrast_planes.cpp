#include "models/pretrained/contrast_planes.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "image/filters.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "models/pretrained/contrast_planes.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "support/vectors-inl.hpp"

// Two yardsticks serve. The mean deviation suits ordinary images. The geometric mean of the slopes is about
// the noise, and a neighbour that is a hundred times brighter hardly moves it.
HWY_BEFORE_NAMESPACE();
namespace germgrain::detail::HWY_NAMESPACE {

enum Plane : std::size_t { wide, narrow, across, down, red, green, grain, hint };

/// Sets the planes to plain differences, and NaN becomes 0. `lines` are the rows above, at and below, which
/// may be read one pixel beyond each end.
void differences(const std::array<const float*, 3>& lines, const std::array<float*, 8>& planes,
                 std::span<float> deviation, float* slope) {
  for_each_vector<float>(deviation.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const auto own = hn::LoadU(d, lines[1] + i);
    const auto known = [&](auto value) HWY_ATTR { return hn::IfThenZeroElse(hn::IsNaN(value), value); };
    const auto set = [&](Plane plane, auto value) HWY_ATTR {
      hn::StoreU(known(value), d, planes[plane] + i);
      return hn::Abs(known(value));
    };
    const auto step = [&](const float* after, const float* before) HWY_ATTR {
      return hn::Add(known(hn::Sub(hn::LoadU(d, after), own)), known(hn::Sub(own, hn::LoadU(d, before))));
    };
    const auto invalid = hn::Sub(own, own);  // 0 or NaN
    const auto light = set(wide, hn::Sub(own, hn::LoadU(d, planes[wide] + i)));
    set(narrow, hn::Sub(own, hn::LoadU(d, planes[narrow] + i)));
    const auto colour =
        hn::Add(set(red, hn::LoadU(d, planes[red] + i)), set(green, hn::LoadU(d, planes[green] + i)));
    const auto slopes = hn::Add(set(across, step(lines[1] + i + 1, lines[1] + i - 1)),
                                set(down, step(lines[2] + i, lines[0] + i)));
    // Rounding in the means must not pass for structure where the image is flat.
    const auto rounding = hn::Mul(hn::Abs(own), hn::Set(d, 3e-6F));
    hn::StoreU(hn::Add(hn::Add(light, colour), rounding), d, deviation.data() + i);
    hn::StoreU(hn::Add(hn::Add(slopes, rounding), invalid), d, slope + i);
  });
}

void normalise(const float* light, const std::array<float*, 8>& planes, std::span<const float> deviation,
               const float* slope) {
  for_each_vector<float>(deviation.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const auto one = hn::Set(d, 1), tiny = hn::Set(d, 1e-36F);
    const auto usual = hn::Add(hn::LoadU(d, deviation.data() + i), tiny);
    const auto noise = hn::Add(hn::LoadU(d, slope + i), tiny);
    const auto invalid = hn::Or(hn::IsNaN(hn::LoadU(d, light + i)), hn::IsNaN(hn::Add(usual, noise)));
    const auto at = [&](Plane plane) HWY_ATTR { return hn::LoadU(d, planes[plane] + i); };
    const auto set = [&](Plane plane, auto value)
                         HWY_ATTR { hn::StoreU(hn::IfThenZeroElse(invalid, value), d, planes[plane] + i); };
    const auto bounded = [&](Plane plane, float gain) HWY_ATTR {
      const auto value = at(plane);
      set(plane, hn::Div(hn::Mul(value, hn::Set(d, gain)),
                         hn::Add(usual, hn::Mul(hn::Abs(value), hn::Set(d, 0.2F)))));
    };
    // Large values grow as their fourth root.
    const auto damping = [&](auto size) HWY_ATTR {
      const auto root = hn::Sqrt(hn::Add(one, hn::Div(size, noise)));
      return hn::Div(hn::Set(d, 1.5F), hn::Mul(hn::Mul(root, hn::Sqrt(root)), noise));
    };
    bounded(wide, 1), bounded(red, 1.5F), bounded(green, 1.5F);
    set(narrow, hn::Mul(at(narrow), damping(hn::Abs(at(narrow)))));
    const auto factor = damping(hn::Add(hn::Abs(at(across)), hn::Abs(at(down))));
    set(across, hn::Mul(at(across), factor)), set(down, hn::Mul(at(down), factor));
    set(grain, hn::Div(hn::Add(at(grain), at(grain)), hn::Add(at(grain), hn::Mul(usual, hn::Set(d, 0.3F)))));
    set(hint, one);
  });
}

/// Bilinear: the four pixels under each coarse one. `coarse` is padded by one value at each end.
void enlarge_row(const float* upper, const float* lower, float share, std::span<float> coarse, float* out) {
  for_each_vector<float>(coarse.size(), [&](auto d, std::size_t i) HWY_ATTR {
    const auto top = hn::LoadU(d, upper + i);
    hn::StoreU(hn::Add(top, hn::Mul(hn::Sub(hn::LoadU(d, lower + i), top), hn::Set(d, share))), d,
               coarse.data() + i);
  });
  for_each_vector<float>(coarse.size() - 2, [&](auto d, std::size_t i) HWY_ATTR {
    const auto own = hn::LoadU(d, coarse.data() + i + 1);
    const auto towards = [&](std::size_t side, float part) HWY_ATTR {
      return hn::Add(own, hn::Mul(hn::Sub(hn::LoadU(d, coarse.data() + i + side), own), hn::Set(d, part)));
    };
    hn::StoreInterleaved4(towards(0, 0.375F), towards(0, 0.125F), towards(2, 0.125F), towards(2, 0.375F), d,
                          out + 4 * i);
  });
}

}  // namespace germgrain::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace germgrain::detail::pretrained {
HWY_EXPORT(differences);
HWY_EXPORT(normalise);
HWY_EXPORT(enlarge_row);

namespace {

using enum HWY_NAMESPACE::Plane;
constexpr double mean_sigma = 1.5;  // pixels of the coarse level: the radius of a usual object

/// `count` values of a row from `x` on, with NaN off the raster.
void copy_row(const Raster& raster, int x, int y, int count, float* out) {
  std::fill_n(out, count, std::numeric_limits<float>::quiet_NaN());
  const int first = std::max(x, 0), end = std::min(x + count, raster.width());
  if (y >= 0 && y < raster.height() && first < end)
    std::copy(raster.row(y) + first, raster.row(y) + end, out + first - x);
}

/// A coarse raster, read at four times its resolution. Invalid pixels take the value of a neighbour.
class Enlarged {
 public:
  Enlarged(const Raster& coarse, const Window& part, double sigma)
      : padded_(part.width + 2, part.height + 2), line_(static_cast<std::size_t>(part.width) + 2) {
    for (int y = 0; y < padded_.height(); ++y)
      for (int x = 0; x < padded_.width(); ++x)
        padded_(x, y) = coarse(std::clamp(part.x + x - 1, 0, coarse.width() - 1),
                               std::clamp(part.y + y - 1, 0, coarse.height() - 1));
    padded_ = gaussian_blur(padded_, sigma);
    for (int pass = 0; pass < 2 && has_invalid(padded_); ++pass) spread();
  }

  void row(int y, float* out) {
    const int upper = (y + 2) / 4;
    HWY_DYNAMIC_DISPATCH(enlarge_row)
    (padded_.row(upper), padded_.row(upper + 1), static_cast<float>((y + 2) % 4) / 4 + 0.125F, line_, out);
  }

 private:
  void spread() {
    const Raster before = padded_;
    for (int y = 0; y < before.height(); ++y)
      for (int x = 0; x < before.width(); ++x)
        for (int i = 0; i < 9 && std::isnan(padded_(x, y)); ++i)
          padded_(x, y) = before(std::clamp(x + i % 3 - 1, 0, before.width() - 1),
                                 std::clamp(y + i / 3 - 1, 0, before.height() - 1));
  }

  Raster padded_;
  std::vector<float> line_;
};

/// The geometric mean nearby. The floor keeps it finite where the image has no noise.
Raster usual_slope(Raster slope, const Raster& deviation) {
  constexpr float floor_share = 0.004F;
  for (std::size_t i = 0; i < slope.values().size(); ++i)
    slope.values()[i] = std::log(slope.values()[i] + floor_share * deviation.values()[i] + 1e-36F);
  slope = gaussian_blur(slope, 2 * mean_sigma);
  for (float& value : slope.values()) value = std::exp(value);
  return slope;
}

/// The ends of the range are logarithms about the sizes that a level shows best.
std::array<float, 4> hints_for(const Request& request, int level) {
  const auto end = [&](double radius, double usual) {
    return static_cast<float>(std::clamp(1.5 * std::log(std::ldexp(radius, -level) / usual), -2.0, 2.0));
  };
  const Range range = request.radius.value_or(Range{1e-3, 1e9});
  return {request.one_sided() ? 1.F : -1.F, request.radius ? 1.F : -1.F, end(range.min, 3),
          end(range.max, 6)};
}

}  // namespace

void contrast_planes(const Pyramid& pyramid, int level, const Window& window, const Request& request,
                     std::vector<Raster>& planes) {
  const Pyramid::Level &fine = pyramid.level(level), &coarse = pyramid.level(level + mean_levels);
  const Window part{window.x / 4, window.y / 4, window.width / 4, window.height / 4};
  if (planes.empty() || planes[0].width() != window.width || planes[0].height() != window.height)
    planes.assign(contrast_plane_count, Raster(window.width, window.height));
  const auto rows_at = [&](int y) {
    std::array<float*, contrast_plane_count> rows{};
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = planes[i].row(y);
    return rows;
  };
  const auto width = static_cast<std::size_t>(window.width);

  Enlarged wide_mean(coarse.light, part, mean_sigma), narrow_mean(coarse.light, part, 0);
  std::vector<Enlarged> chroma_means;
  for (const Raster& plane : coarse.chroma) chroma_means.emplace_back(plane, part, mean_sigma);
  // Only the part that lies on the level is pooled, which spares the filters their slow way around NaN.
  const int columns = std::min(window.width, fine.light.width() - window.x);
  const int rows = std::min(window.height, fine.light.height() - window.y);
  Raster deviation(columns, rows), slope(columns, rows), lines(window.width + 2, 5);
  for (int y = 0; y < rows; ++y) {
    const auto out = rows_at(y);
    for (int i = 0; i < 3; ++i)
      copy_row(fine.light, window.x - 1, window.y + y + i - 1, window.width + 2, lines.row(i));
    wide_mean.row(y, out[wide]);
    narrow_mean.row(y, out[narrow]);
    for (std::size_t i = 0; i < 2; ++i) {
      float* const chroma = out[red + i];
      if (chroma_means.empty()) {
        std::fill_n(chroma, width, 0.F);
        continue;
      }
      chroma_means[i].row(y, lines.row(3));
      copy_row(fine.chroma[i], window.x, window.y + y, window.width, chroma);
      std::transform(chroma, chroma + width, lines.row(3), chroma, std::minus<>());
    }
    std::fill_n(out[grain], width, 0.F);
    if (level > 0) std::copy_n(fine.texture.row(window.y + y) + window.x, columns, out[grain]);
    HWY_DYNAMIC_DISPATCH(differences)
    ({lines.row(0) + 1, lines.row(1) + 1, lines.row(2) + 1}, out,
     {deviation.row(y), static_cast<std::size_t>(columns)}, slope.row(y));
  }

  deviation = gaussian_blur(halve(halve(deviation)), mean_sigma);
  const std::array<float, 4> hints = hints_for(request, level);
  const Window whole{0, 0, part.width, part.height};
  Enlarged usual(deviation, whole, 0), noise(usual_slope(halve(halve(slope)), deviation), whole, 0);
  for (int y = 0; y < window.height; ++y) {
    const auto out = rows_at(y);
    const int valid = y < rows ? columns : 0;
    for (float* const row : out) std::fill(row + valid, row + width, 0.F);
    if (valid == 0) continue;
    usual.row(y, lines.row(3));
    noise.row(y, lines.row(4));
    HWY_DYNAMIC_DISPATCH(normalise)
    (fine.light.row(window.y + y) + window.x, out, {lines.row(3), static_cast<std::size_t>(valid)},
     lines.row(4));
    for (int x = 0; x < valid; ++x) out[hint][x] *= hints[y % 2 * 2 + x % 2];
  }
}

}  // namespace germgrain::detail::pretrained
#endif
