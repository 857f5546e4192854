#include "models/pretrained/reader.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "image/filters.hpp"
#include "pipeline/survey_windows.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::pretrained {

namespace {

constexpr double steps_per_unit = 512;  // `rescale` then keeps a thirty-second of a step
constexpr double absurd_ratio = 2e4;    // over the spread of the values: only a fill value lies further out

}  // namespace

Reader::Reader(const Image& image, const Channel& channel)
    : image_(&image), channel_(channel), colour_(is_automatic(channel) && is_colour(image.info())) {
  // Flat regions have no say, so no fill value can become the origin.
  constexpr std::size_t windows_read = 4, stride = 37;
  std::vector<Window> windows = survey_windows(info().width, info().height, 256, SurveyLayout::cover);
  windows.resize(std::min(windows.size(), windows_read));
  std::vector<double> values, steps;
  for (const Window& window : windows) {
    for (const Raster& band : read(window)) {
      for (std::size_t i = 0; i + 1 < window.pixels(); i += stride) {
        const double value = band.values()[i], step = std::abs(value - band.values()[i + 1]);
        if (step > 0) values.push_back(value), steps.push_back(step);
      }
    }
  }
  if (values.size() < 64) return;
  // Ranks count the same from both ends, so that a negative gets the same step.
  values.resize((values.size() - 1) / 4 * 4 + 1);
  const double span = select_quantile(values, 0.75) - select_quantile(values, 0.25),
               fine = select_quantile(steps, 0.1);
  origin_ = select_quantile(values, 0.5);
  for (double& value : values) value = std::abs(value - origin_);
  const double far = std::max(fine, select_quantile(values, 0.98));
  // A span has less rounding in it than one step. The tails of a noiseless bell have steps that floats cannot
  // keep.
  step_ = std::max(span > fine ? span / std::round(span / fine) : fine, 1e-6 * far);
  absurd_ = static_cast<float>(std::min(absurd_ratio * far / (steps_per_unit * step_), 9e5));
}

std::vector<Raster> Reader::read(const Window& window) const {
  std::vector<Raster> bands;
  for (int band = 1; band <= (colour_ ? 3 : 1); ++band)
    bands.push_back(read_channel(*image_, window, colour_ ? Channel{band} : channel_));

  for (Raster& band : bands) {
    if (step_ > 0) rescale(band, origin_, sign_ / (steps_per_unit * step_));
    const auto sign = static_cast<float>(step_ > 0 ? 1 : sign_);
    for (float& value : band.values())
      value = std::abs(value) > absurd_ ? std::numeric_limits<float>::quiet_NaN() : sign * value;
  }
  return bands;
}

Pyramid Reader::pyramid(const Window& window, int depth) const {
  return {read(window), window, depth, step_ > 0 ? 1 / steps_per_unit : 0};
}

double Reader::roughness_in(const Window& window, int halvings) const {
  double sum = 0;
  for (Raster& band : read(window)) {
    for (int i = 0; i < halvings; ++i) band = halve(band);
    band = roughness(band);
    for (const float value : band.values()) sum += std::isnan(value) ? 0 : value;
  }
  return sum;
}

Pyramid Reader::overview(int halvings, int depth) const {
  const int tile = std::max(1024, 1 << halvings), round_up = (1 << halvings) - 1;
  const Window small{0, 0, (info().width + round_up) >> halvings, (info().height + round_up) >> halvings};
  std::vector<Raster> reduced(colour_ ? 3 : 1, Raster(small.width, small.height));
  for (int y = 0; y < info().height; y += tile) {
    for (int x = 0; x < info().width; x += tile) {
      std::vector<Raster> bands =
          read({x, y, std::min(tile, info().width - x), std::min(tile, info().height - y)});
      for (std::size_t band = 0; band < bands.size(); ++band) {
        Raster& part = bands[band];
        for (int i = 0; i < halvings; ++i) part = halve(part);
        for (int row = 0; row < part.height(); ++row)
          std::copy_n(part.row(row), part.width(),
                      reduced[band].row((y >> halvings) + row) + (x >> halvings));
      }
    }
  }
  return {std::move(reduced), small, depth};
}

}  // namespace germgrain::detail::pretrained
