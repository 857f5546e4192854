#include "models/ray/ray_model.hpp"

#include "models/ray/blob_births.hpp"
#include "models/ray/edge_fit.hpp"
#include "models/ray/guided_moves.hpp"
#include "pipeline/optimise.hpp"

namespace germgrain::detail {
namespace {

/// Lets objects touch and lie partly on one another, but never explain the same pixels twice.
struct OverlapPrior {
  double distance;

  [[nodiscard]] double reach() const { return distance; }

  template <Shape S>
  [[nodiscard]] double pair(const S& a, const S& b) const {
    constexpr double free = 0.2, most = 0.75;
    const double share = overlap_share(a, b), excess = std::max(0.0, share - free) / (most - free);
    // The steep part outweighs what a second outline, a little to one side, could gain from the same object.
    const double squared = excess * excess;
    return share > most ? forbidden : 3 * squared + 6 * squared * squared * squared;
  }
};

Search search_for(const RayModel& model) {
  if (model.hasty)
    return {.sweeps = 2, .start_temperature = 0.05, .start_births = 0.15, .end_births = 0.15, .moves = 0};
  if (model.sampler == Sampler::birth_death)
    return {.sweeps = 6, .start_births = 0.25, .end_births = 0.1, .moves = 1.2};
  return {.sampler = model.sampler,
          .sweeps = 40,
          .start_temperature = 0.6,
          .start_births = 0.4,
          .end_births = 0.2,
          .moves = 20};
}

template <Shape S>
BlockResult solve_as(const RayModel& settings, const Pyramid& pyramid, const BlockTask& task,
                     const ImageInfo& image) {
  // Asking for less likely objects makes each one cheaper by as much.
  const double least = std::clamp(settings.min_score.value_or(1), 0.02, 0.99);
  const double bonus = std::max(0.0, std::log((1 - least) / least));
  const RayTerm term(*settings.weights, pyramid, settings.expectation, settings.limits, bonus);
  const auto& typical = settings.expectation.typical;
  const double moment_factor = std::is_same_v<S, Rectangle> ? 1.0234 : 1;  // sqrt(pi / 3)
  const Range radius{moment_factor * settings.limits.radius.min, moment_factor * settings.limits.radius.max};
  const auto layers =
      blob_layers(pyramid, radius, typical ? 2.5 * std::exp(typical->median.log_contrast) : 0.5);
  const Model model(BlobBirths<S>(layers), term, OverlapPrior{settings.reach()});

  Configuration<S> configuration = empty_block(model, task);
  const Search search = search_for(settings);
  const double guided = search.sampler == Sampler::birth_death ? 1 : 0;
  const Metropolis moves(Weighted{guided, GuidedReshape{&term}}, Weighted{guided, GuidedSplit{&term}},
                         Weighted{guided, GuidedMerge{&term}}, Weighted{1 - guided, Perturb{}});
  BlockResult result;
  result.trace = optimise(model, configuration, task, search, moves, GuidedBirth{&term});
  result.objects = scored_objects(model, configuration, image, {.offset = -bonus});
  for (FoundObject& found : result.objects) {
    S shape = settings.limits.clamp(to_shape<S>(found.object));
    if (!settings.hasty && !std::is_same_v<S, Rectangle>) {
      if (const auto fitted = fit_to_edge(pyramid, moment_ellipse(shape), !OrientedShape<S>))
        if (box_of(task.area).contains(fitted->x, fitted->y))
          shape = settings.limits.clamp(from_moments<S>(*fitted));
    }
    const double score = found.object.score;
    found.object = to_object(shape);
    found.object.score = score;
    found.object.border = cut_by_border(found.object, settings.shape, image);
  }
  return result;
}

}  // namespace

BlockResult RayModel::solve(const Pyramid& pyramid, const BlockTask& task, const ImageInfo& image) const {
  return shape == ObjectShape::disc        ? solve_as<Disc>(*this, pyramid, task, image)
         : shape == ObjectShape::rectangle ? solve_as<Rectangle>(*this, pyramid, task, image)
                                           : solve_as<Ellipse>(*this, pyramid, task, image);
}

}  // namespace germgrain::detail
