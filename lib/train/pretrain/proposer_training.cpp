#include "train/pretrain/training_run.hpp"

#include <algorithm>

#include "geometry/frame.hpp"
#include "geometry/moments.hpp"
#include "support/arithmetic.hpp"
#include "train/pretrain/descend.hpp"

namespace germgrain::detail::pretrained {
namespace {

constexpr int patch_side = 64, patches_per_part = 5;
constexpr std::size_t pool_size = 96;  // a picture takes as long to paint as several patches to learn

/// What a pixel should say.
struct Goal {
  float height = 0, weight = 1;  ///< Of the bell around the nearest centre, and of the pixel's loss.
  float mark_weight = 0;
  const Truth* truth = nullptr;
};

/// Mostly a level at which a target has a size that the proposer knows, and a window around it.
std::pair<int, Window> choose_patch(const Example& example, Random& random) {
  const auto [first, last] = example.levels;
  int level = first + static_cast<int>(random.below(static_cast<std::size_t>(last - first) + 1));
  Point at{random.uniform() * example.pyramid.window().width,
           random.uniform() * example.pyramid.window().height};
  if (!example.truth.empty() && random.chance(0.75)) {
    const Ellipse& e = example.truth[random.below(example.truth.size())].ellipse;
    level = std::clamp(static_cast<int>(std::lround(std::log2(radius_of(e) / log_uniform(random, 2.2, 7)))),
                       first, last);
    if (random.coin()) at = {e.x, e.y};
  }
  const Raster& light = example.pyramid.level(level).light;
  const auto span = [&](double centre, int size) {
    const int whole = (size + Network::granule - 1) / Network::granule * Network::granule,
              side = std::min(whole, patch_side);
    const int start = static_cast<int>(std::ldexp(centre, -level) - side * random.uniform(0.25, 0.75));
    return std::pair{std::clamp(start / 4 * 4, 0, whole - side), side};
  };
  const auto [x, width] = span(at.x, light.width());
  const auto [y, height] = span(at.y, light.height());
  return {level, {x, y, width, height}};
}

/// Calls `visit(goal, q)` where the squared distance q from the centre, in these deviations, is under 9.
template <class Visit>
void for_bell(std::vector<Goal>& goals, const Window& window, const Ellipse& e, double along, double across,
              Visit visit) {
  const Frame frame(e);
  const auto first = [&](double centre) { return std::max(0, static_cast<int>(centre - 3 * along)); };
  for (int y = first(e.y); y < std::min<double>(window.height, e.y + 3 * along + 1); ++y) {
    for (int x = first(e.x); x < std::min<double>(window.width, e.x + 3 * along + 1); ++x) {
      const Point local = frame.to_local({1.0 * x, 1.0 * y});
      const double q = square(local.x / along) + square(local.y / across);
      if (q < 9) visit(goals[static_cast<std::size_t>(y) * window.width + x], q);
    }
  }
}

/// `truths` are in the window's pixels, largest first, so that a small object on a large one keeps its bell.
std::vector<Goal> goals_of(const std::vector<Truth>& truths, const Window& window) {
  constexpr double bell_share = 0.16, least_bell = 0.65;  // of an axis; in pixels
  std::vector<Goal> goals(window.pixels());
  for (const bool wanted : {false, true}) {
    for (const Truth& truth : truths) {
      const Ellipse& e = truth.ellipse;
      const double radius = radius_of(e);
      if (wanted != (truth.role == Truth::Role::target && level_radii.contains(radius))) continue;
      if (!wanted && radius > 1.6 * level_radii.max) continue;
      const double along = std::max(least_bell, bell_share * e.length),
                   across = std::max(least_bell, bell_share * e.width);
      if (!wanted) {
        for_bell(goals, window, e, along, across, [](Goal& goal, double) { goal.weight = 0; });
        continue;
      }
      // A small object has few pixels to speak for it, and its peak lies between them.
      const double mass = 2 * std::numbers::pi * along * across, weight = std::clamp(12 / mass, 0.6, 3.0);
      const Point off = Frame(e).to_local({std::round(e.x), std::round(e.y)});
      const double nearest = square(off.x / along) + square(off.y / across);
      for_bell(goals, window, e, along, across, [&](Goal& goal, double q) {
        const auto height = static_cast<float>(std::min(1.0, std::exp((nearest - q) / 2)));
        if (height < goal.height || (goal.weight == 0 && height < 0.2F)) return;
        goal = {height, static_cast<float>(weight),
                height > 0.25F ? static_cast<float>(12 * height / mass) : 0, &truth};
      });
    }
  }
  return goals;
}

/// Sets the slope of the loss in each output, and returns the loss: cross-entropy against the bells, and
/// Huber's loss on the marks.
double set_slopes(const std::vector<Goal>& goals, const Window& window, const Raster& valid,
                  Network::Pass& pass) {
  constexpr float huber = 0.08F;
  Tensor& slopes = pass.logit_gradients();
  slopes.reshape(pass.logits().width(), pass.logits().height(), pass.logits().channels());
  slopes.clear();
  double loss = 0;
  for (int y = 0; y < window.height; ++y) {
    for (int x = 0; x < window.width; ++x) {
      const Goal& goal = goals[static_cast<std::size_t>(y) * window.width + x];
      if (goal.weight == 0 || valid(x, y) == 0) continue;
      const float* const out = pass.logits().cell(x / 2, y / 2);
      float* const slope = slopes.cell(x / 2, y / 2);
      const float error = 1 / (1 + std::exp(-std::clamp(out[logit_slot(x, y)], -20.F, 20.F))) - goal.height;
      slope[logit_slot(x, y)] = goal.weight * error;
      loss += goal.weight * error * error;
      if (goal.mark_weight == 0) continue;
      const Marks marks = marks_of(goal.truth->ellipse, x, y);
      const Truth::Extent extent = goal.truth->extent;
      const float size = extent == Truth::Extent::outline ? 1 : extent == Truth::Extent::box ? 0.6F : 0.15F;
      const float shape = extent == Truth::Extent::outline ? 0.5F : 0;
      const Marks weights{0.7F, 0.7F, size, shape, shape};
      for (std::size_t i = 0; i < marks.size(); ++i) {
        const float miss = (out + marks_slot(x, y))[i] - marks[i];
        (slope + marks_slot(x, y))[i] =
            0.5F * goal.mark_weight * weights[i] * std::clamp(miss / huber, -1.F, 1.F);
      }
    }
  }
  return loss;
}

/// One part of every batch, with pictures of its own.
class PatchLearner {
 public:
  PatchLearner(const TrainingRun& run, std::size_t part)
      : run_(run), random_(run.seed * batch_parts + part) {}

  void learn(const Network& network, const Floats& transposed) {
    while (pool_.size() < pool_size) pool_.push_back(run_.curriculum.draw(random_));
    if (random_.coin()) pool_[random_.below(pool_size)] = run_.curriculum.draw(random_);
    gradient.assign(transposed.size(), 0);
    for (int pixels = 0; pixels < patches_per_part * patch_side * patch_side * 9 / 10;) {
      const Example example =
          example_of(pool_[random_.below(pool_.size())], run_.curriculum.own || random_.chance(0.7), random_);
      const auto [level, window] = choose_patch(example, random_);
      std::vector<Truth> truths = example.truth;
      for (Truth& truth : truths) {
        Ellipse& e = truth.ellipse;
        const double shrink = std::ldexp(1.0, -level);
        e = {(e.x + 0.5) * shrink - 0.5 - window.x, (e.y + 0.5) * shrink - 0.5 - window.y, e.length * shrink,
             e.width * shrink, e.angle};
      }
      std::ranges::stable_sort(truths, std::greater<>(),
                               [](const Truth& truth) { return area(truth.ellipse); });
      contrast_planes(example.pyramid, level, window, example.request, planes_);
      network.forward(planes_, pass_);
      loss += set_slopes(goals_of(truths, window), window, planes_.back(), pass_);
      network.backward(transposed, pass_, patch_gradient_);
      combine_lanes(gradient.data(), patch_gradient_.data(), gradient.size(), std::plus<>());
      pixels += std::max(window.width * window.height, patch_side * patch_side / 2);
    }
  }

  Floats gradient;
  double loss = 0;

 private:
  const TrainingRun& run_;
  Random random_;
  std::vector<Picture> pool_;
  std::vector<Raster> planes_;
  Network::Pass pass_;
  Floats patch_gradient_;
};

}  // namespace

void train_proposer(Network& network, const TrainingRun& run) { descend<PatchLearner>(network, run); }

}  // namespace germgrain::detail::pretrained
