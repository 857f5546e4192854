#include "lesson.hpp"

#include <algorithm>

#include "models/ray/survey.hpp"

namespace germgrain::train {
namespace {

using namespace detail;

double intersection_over_union(const Ellipse& a, const Ellipse& b) {
  const double shared = overlap_area(a, b);
  return shared / (area(a) + area(b) - shared);
}

float logistic(float logit) { return 1 / (1 + std::exp(-logit)); }

/// Users are often generous with a range, and seldom mean.
Range as_typed(const Range& radius, Random& random) {
  const double slack = random.chance(0.3) ? 0.7 : 0.12;
  return {std::max(1.5, radius.min * std::exp(random.uniform(-slack, 0.1))),
          std::max(2.5, radius.max * std::exp(random.uniform(-0.1, slack)))};
}

Pyramid pyramid_of(Raster pixels, double largest_radius, Random& random) {
  // A picture may be a crowded part of an image, or an empty one.
  Levels levels = levels_of(pixels);
  levels.high = levels.low + (levels.high - levels.low) * std::exp(random.uniform(-0.4, 0.3));
  normalise(pixels, levels, Polarity::bright);
  const Window window{0, 0, pixels.width(), pixels.height()};
  return {std::move(pixels), window, largest_radius};
}

Ellipse shaken(const Ellipse& ellipse, double size, Random& random) {
  const auto kick = [&](double share) {
    return share * size * (random.uniform(-1.2, 1.2) + random.uniform(-1.2, 1.2));
  };
  return deformed(ellipse, {kick(1), kick(1), kick(0.8), kick(0.5), kick(0.5)});
}

}  // namespace

Lesson::Lesson(Picture picture, Random& random)
    : truth_(std::move(picture.truth)),
      given_(as_typed(picture.radius, random)),
      limits_{random.chance(0.12) ? Range{std::min(2.5, given_.min), 2.5 * given_.max}
                                  : Range{std::min(given_.min, given_.max), given_.max},
              {},
              {}},
      pyramid_(pyramid_of(std::move(picture.pixels), limits_.radius.max, random)),
      typical_(guess_typical(random)),
      layers_(blob_layers(pyramid_, limits_.radius, 0.4)),
      births_(layers_, box_of(pyramid_.window())) {}

std::optional<Typical> Lesson::guess_typical(Random& random) const {
  std::vector<Traits> traits;
  for (const Truth& truth : truth_) {
    RayCues cues;
    if (!truth.ignore && given_.contains(radius_of(truth.ellipse)) && random.chance(0.7) &&
        measure_cues(pyramid_, shaken(truth.ellipse, 0.04, random), {}, cues))
      traits.push_back(cues.traits);
  }
  if (traits.size() < 3) return {};
  // A survey misses faint objects first, and its medians come from other parts of the image.
  std::ranges::sort(traits, std::greater<>(), &Traits::log_contrast);
  traits.resize(std::max<std::size_t>(
      3, static_cast<std::size_t>(static_cast<double>(traits.size()) * random.uniform(0.7, 1.1)) * 10 / 11));
  Typical typical = typical_of(traits);
  const auto error = [&](double size) { return static_cast<float>(size * random.normal()); };
  typical.median.log_radius += error(0.04);
  typical.median.log_contrast += error(0.08);
  typical.median.log_texture += error(0.06);
  const float light = std::exp(typical.median.log_contrast) * error(random.chance(0.15) ? 2 : 0.1);
  typical.median.inside += light;
  typical.median.outside += light;
  typical.radius_spread *= std::exp(error(0.2));
  typical.contrast_spread *= std::exp(error(0.2));
  return typical;
}

Ellipse Lesson::start(Random& random) const {
  const double kind = random.uniform();
  if (kind < 0.15 && !mistakes_.empty())
    return shaken(mistakes_[random.below(mistakes_.size())], 0.1, random);
  if (kind < 0.62 || truth_.empty()) return births_.draw(random);
  const Ellipse& one = truth_[random.below(truth_.size())].ellipse;
  if (kind < 0.7)
    return shaken(half_of(one, random.normal() + (random.chance(0.5) ? 0 : std::numbers::pi)), 0.08, random);
  if (kind < 0.8) {
    const Ellipse* nearest = nullptr;
    for (const Truth& other : truth_)
      if (&other.ellipse != &one &&
          (nearest == nullptr || squared_distance(one, other.ellipse) < squared_distance(one, *nearest)))
        nearest = &other.ellipse;
    if (nearest != nullptr &&
        squared_distance(one, *nearest) < std::pow(0.6 * (one.length + nearest->length), 2))
      return shaken(joined(one, *nearest), 0.06, random);
  }
  return shaken(one, log_uniform(random, 0.04, 0.35), random);
}

Lesson::Target Lesson::target_of(const Ellipse& candidate) const {
  const Truth *best = nullptr, *second = nullptr;
  double best_fit = 0, second_fit = 0;
  for (const Truth& truth : truth_) {
    const double reach = (candidate.length + truth.ellipse.length) / 2;
    if (squared_distance(candidate, truth.ellipse) > reach * reach) continue;
    const double fit = intersection_over_union(candidate, truth.ellipse);
    if (fit > best_fit) {
      second = std::exchange(best, &truth);
      second_fit = std::exchange(best_fit, fit);
    } else if (fit > second_fit) {
      second = &truth;
      second_fit = fit;
    }
  }
  if (best == nullptr) return {};
  // One shape over two objects is no match for either.
  const double trespass =
      second == nullptr ? 0
                        : std::max(0.0, second_fit - intersection_over_union(best->ellipse, second->ellipse));
  return {static_cast<float>(std::clamp((best_fit - 0.7 * trespass - 0.4) / 0.25, 0.0, 1.0)),
          best_fit > 0.2 ? 1.F : 0.F, best->ignore && best_fit > 0.15,
          best_fit > 0.18 ? &best->ellipse : nullptr};
}

void Lesson::teach(const RayWeights& weights, const RayWeights& transposed_weights, Random& random,
                   Batch& batch) {
  Expectation expectation;
  if (limits_.radius.max == given_.max) expectation.radius = given_;
  if (expectation.radius && random.chance(0.75)) expectation.typical = typical_;
  Ellipse shape = start(random);
  for (int step = 0; step < 4; ++step) {
    shape = limits_.clamp(shape);
    RayCues cues;
    if (!box_of(pyramid_.window()).contains(shape.x, shape.y) ||
        !measure_cues(pyramid_, shape, expectation, cues))
      return;
    RayActivations state;
    const Judgement said = run_ray_network(weights, cues, state);
    const Target target = target_of(shape);
    if (target.ignore) return;

    const float real = logistic(said.real);
    Judgement slope{real - (0.0002F + 0.997F * target.real),
                    0.3F * (logistic(said.near) - (0.002F + 0.996F * target.near))};
    if (target.outline != nullptr) {
      const Deformation to = deformation_between(shape, limits_.clamp(*target.outline));
      const std::array wanted{to.along, to.across, to.growth, to.stretch, to.shear};
      std::array<double, 5> error{};
      for (std::size_t k = 0; k < error.size(); ++k) error[k] = said.correction[k] - wanted[k];
      // The distance and not its square: between two objects the network must choose, not take the middle.
      const double distance = std::hypot(size_of({error[0], error[1], error[2], error[3], error[4]}), 0.01);
      for (std::size_t k = 0; k < error.size(); ++k)
        slope.correction[k] =
            static_cast<float>(1.5 * (0.4 + 0.6 * target.real) * (k == 2 ? 1 : 0.5) * error[k] / distance);
      batch.outline_loss += distance;
    }
    batch.readings += 1;
    batch.real_loss += std::pow(real - target.real, 2);
    if (real - target.real > 0.35F) {
      if (mistakes_.size() == 24) mistakes_.erase(mistakes_.begin());
      mistakes_.push_back(shape);
    }
    // Plain background teaches little, so one reading in four stands for the others.
    const bool easy = target.outline == nullptr && std::abs(slope.real) + std::abs(slope.near) < 0.03F;
    if (easy) slope = {4 * slope.real, 4 * slope.near};
    if (!easy || random.chance(0.25)) add_gradient(transposed_weights, cues, state, slope, batch.gradient);

    const Deformation correction = deformation_of(said.correction);
    if (said.near < -2 || size_of(correction) < 0.025 ||
        (said.real > 3 && target.real > 0.9F && random.chance(0.6)))
      return;
    shape = deformed(shape, correction);
  }
}

}  // namespace germgrain::train
