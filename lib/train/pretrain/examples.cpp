#include "train/pretrain/examples.hpp"

#include <algorithm>

#include "geometry/moments.hpp"
#include "models/pretrained/brightness.hpp"
#include "support/arithmetic.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// One of the eight symmetries of a square.
struct Flip {
  bool across, down, transpose;

  [[nodiscard]] Raster operator()(const Raster& in) const {
    Raster out(transpose ? in.height() : in.width(), transpose ? in.width() : in.height());
    for (int y = 0; y < in.height(); ++y) {
      for (int x = 0; x < in.width(); ++x) {
        const int u = across ? in.width() - 1 - x : x, v = down ? in.height() - 1 - y : y;
        (transpose ? out(v, u) : out(u, v)) = in(x, y);
      }
    }
    return out;
  }

  [[nodiscard]] Ellipse operator()(Ellipse e, const Raster& in) const {
    if (across) e.x = in.width() - 1 - e.x, e.angle = -e.angle;
    if (down) e.y = in.height() - 1 - e.y, e.angle = -e.angle;
    if (transpose) std::swap(e.x, e.y), e.angle = std::numbers::pi / 2 - e.angle;
    e.angle = wrap_angle(e.angle);
    return e;
  }
};

/// A picture that one object may nearly fill.
Picture close_up(const Picture& picture, Random& random) {
  const Ellipse& e = picture.truth[random.below(picture.truth.size())].ellipse;
  const auto span = [&](double centre, int size) {
    const int side =
        std::clamp(static_cast<int>(e.length * random.uniform(1.2, 3.5)), std::min(size, 12), size);
    return std::pair{std::clamp(static_cast<int>(centre - side * random.uniform(0.35, 0.65)), 0, size - side),
                     side};
  };
  const auto [left, width] = span(e.x, picture.bands[0].width());
  const auto [top, height] = span(e.y, picture.bands[0].height());
  Picture part{{}, picture.truth, {}, picture.vegetation};
  for (const Raster& band : picture.bands) {
    Raster& out = part.bands.emplace_back(width, height);
    for (int y = 0; y < height; ++y) std::copy_n(band.row(top + y) + left, width, out.row(y));
  }
  for (Truth& truth : part.truth) truth.ellipse.x -= left, truth.ellipse.y -= top;
  finish_truth(part, std::sqrt(picture.radius.min * picture.radius.max), random);
  return part;
}

/// For a user who wants only the large objects, or only the small ones.
Range narrowed(const Range& radius, Random& random) {
  const double cut = std::max(1.5, log_uniform(random, radius.min, radius.max));
  return random.chance(0.7) ? Range{cut, std::max(radius.max, 1.6 * cut)}
                            : Range{std::min(radius.min, cut / 1.6), cut};
}

void name_polarity(Example& example, Random& random) {
  constexpr double plain = 0.6;  // of `brightness`
  constexpr double minority =
      0.2;  // fewer opposites than this are accidents, such as a dim cell among bright ones
  std::vector<double> sides;
  double sum = 0, targets = 0;
  for (const Truth& truth : example.truth) {
    sides.push_back(truth.role == Truth::Role::target ? brightness(example.pyramid, truth.ellipse) : 0);
    sum += sides.back();
    targets += truth.role == Truth::Role::target ? 1 : 0;
  }
  // Where the look has no clear side, users choose either. Now and then they want what is not there.
  const double sign = (sum + 0.1 * (targets + 1) * random.normal() > 0) != random.chance(0.03) ? 1 : -1;
  example.request.polarity = sign > 0 ? Polarity::bright : Polarity::dark;
  if (sign < 0) example.pyramid.invert();
  const auto opposite = [&](double side) { return sign * side < -plain; };
  if (static_cast<double>(std::ranges::count_if(sides, opposite)) < minority * targets) return;
  std::vector<Truth> kept;
  for (std::size_t i = 0; i < sides.size(); ++i) {
    if (opposite(sides[i])) continue;
    kept.push_back(example.truth[i]);
    if (sign * sides[i] < 0) kept.back().role = Truth::Role::ignored;
  }
  example.truth = std::move(kept);
}

}  // namespace

Picture Curriculum::draw(Random& random) const {
  if (own) return own(random);
  const bool wide = random.chance(wide_share);
  if (datasets.empty() || !random.chance(real_share)) return generate_picture(random, wide);
  double weight = 0;
  for (const Dataset& dataset : datasets) weight += dataset.weight;
  weight *= random.uniform();
  const Dataset* dataset = datasets.data();
  while ((weight -= dataset->weight) > 0 && dataset != &datasets.back()) ++dataset;
  return vary(dataset->photographs[random.below(dataset->photographs.size())], random, wide);
}

Example example_of(const Picture& picture, bool range_known, Random& random) {
  constexpr int depth = 9;  // enough for an object that fills the largest picture
  if (!picture.truth.empty() && picture.bands[0].width() > 64 && random.chance(0.04))
    return example_of(close_up(picture, random), range_known, random);
  const Flip flip{random.coin(), random.coin(), random.coin()};
  std::vector<Raster> bands;
  for (const Raster& band : picture.bands) bands.push_back(flip(band));
  const Window window{0, 0, bands[0].width(), bands[0].height()};
  Example example{Pyramid(std::move(bands), window, depth),
                  picture.truth,
                  {},
                  levels_without_range(window.width, window.height)};
  for (Truth& truth : example.truth) truth.ellipse = flip(truth.ellipse, picture.bands[0]);
  if (range_known) {
    const Range radius = random.chance(0.1) ? narrowed(picture.radius, random) : picture.radius;
    const int top = depth - 1 - mean_levels;
    example.request.radius = radius;
    example.levels = {std::min(top, levels_for(radius).first), std::min(top, levels_for(radius).last)};
    if (random.chance(0.15))
      example.levels.first = std::max(0, example.levels.first - 1);  // as for thin rods
  }
  if (random.coin()) name_polarity(example, random);
  return example;
}

double distance_to(const Truth& truth, const Ellipse& ellipse) {
  constexpr double least_radius = 3;  // pixels; nobody places a smaller object more exactly
  const Ellipse& label = truth.ellipse;
  if (squared_distance(label, ellipse) > square(label.length + least_radius)) return 10;
  Deformation change = deformation_between(label, ellipse);
  const double tolerance = std::min(1.0, radius_of(label) / least_radius);
  change.along *= tolerance, change.across *= tolerance, change.growth *= std::sqrt(tolerance);
  if (truth.extent != Truth::Extent::outline) change.stretch *= 0.4, change.shear *= 0.4;
  if (truth.extent == Truth::Extent::none) change.growth *= 0.6;
  return size_of(change);
}

}  // namespace germgrain::detail::pretrained
