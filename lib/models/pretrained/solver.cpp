#include "models/pretrained/solver.hpp"

#include "engine/birth_map.hpp"
#include "geometry/frame.hpp"
#include "measure/objects.hpp"
#include "models/pretrained/edge_fit.hpp"
#include "models/pretrained/noise.hpp"
#include "models/pretrained/selection.hpp"
#include "models/pretrained/survey.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// Whether the outline meets the image's edge or invalid pixels. It is that of the visible part, and so ends
/// just short of them.
bool is_cut(const Pyramid& pyramid, const Ellipse& ellipse) {
  constexpr int points = 32;
  const Frame frame(ellipse);
  for (const Point& ray : directions<points>()) {
    const Point at = frame.to_image(ellipse.length / 2 * ray.x, ellipse.width / 2 * ray.y);
    if (!pyramid.valid(at.x, at.y)) return true;
  }
  return false;
}

class PretrainedSolver final : public BlockSolver {
 public:
  PretrainedSolver(const Image& image, const DetectOptions& options, Weights weights)
      : weights_(std::move(weights)),
        survey_(survey(image, options, weights_)),
        rules_{options.shape.value_or(ObjectShape::ellipse), options.sampler},
        chose_channel_(survey_.reader.channel().number != options.channel.number) {
    rules_.least_logit = survey_.doubt.least_logit;
    if (!options.min_score) return;
    // Asking for less likely objects makes each one cheaper by as much.
    const double least = std::clamp(*options.min_score, 0.02, 0.5);
    rules_.least_logit = std::log(least / (1 - least));
  }

  [[nodiscard]] DetectSummary choices() const override {
    DetectSummary summary;
    summary.shape = rules_.shape;
    summary.radius = survey_.limits.radius;
    summary.polarity = survey_.request.polarity;
    summary.warnings = survey_.doubt.warnings;
    summary.relative_doubt = survey_.doubt.relative;
    summary.chosen_channel = chose_channel_ ? survey_.reader.channel().number : 0;
    summary.used_colour = survey_.reader.colour();
    return summary;
  }

  /// The lattice of blocks follows from it, and stored blocks from that.
  [[nodiscard]] double reach() const override { return 0.75 * survey_.limits.span(); }

  [[nodiscard]] std::size_t bytes_for(int width, int height) const override {
    const ImageInfo& image = survey_.reader.info();
    const int margins = 2 * margin() + granule();
    const Window window{0, 0, std::min(width + margins, image.width),
                        std::min(height + margins, image.height)};
    constexpr std::size_t pixels_per_candidate = 48;  // of the first level, in the densest crowd
    return survey_.reader.bytes_per_pixel() * window.pixels() +
           proposer_bytes(window.width, window.height, survey_.levels) +
           (window.pixels() >> 2 * survey_.levels.first) / pixels_per_candidate * sizeof(Candidate);
  }

  [[nodiscard]] BlockResult solve(const BlockTask& task) const override {
    if (survey_.whole) return choose(*survey_.whole, survey_.candidates, task);
    // Blocks share the lattice of every level, so that they see the same objects.
    Window window = widened(task.core, margin(), survey_.reader.info());
    const int left = window.x % granule(), top = window.y % granule();
    window = {window.x - left, window.y - top, window.width + left, window.height + top};
    const Pyramid pyramid = survey_.reader.pyramid(window, survey_.levels.depth());
    std::vector<Candidate> candidates = find_candidates(weights_.proposer, weights_.judge, pyramid,
                                                        survey_.levels, survey_.request, box_of(task.core));
    std::erase_if(candidates, [&](const Candidate& one) { return !survey_.limits.admits(one.ellipse); });
    Contest contest(std::move(candidates), survey_.request);
    for (std::size_t round = 0; round < context_rounds; ++round)
      contest.reconsider(weights_.context[round],
                         survey_.populations.empty()
                             ? contest.population(static_cast<double>(window.pixels()))
                             : survey_.populations[round]);
    candidates = std::move(contest).take_candidates();
    if (survey_.noise_limited) hold_to_significance(candidates);
    return choose(pyramid, candidates, task);
  }

  [[nodiscard]] std::vector<Surveyed> surveyed() const override {
    std::vector<Surveyed> all;
    for (const Window& window : survey_.windows) {
      Surveyed& one = all.emplace_back(Surveyed{window, {}});
      for (const auto& [candidate, energy] : select(survey_.candidates, {window, window, {}}, {}).chosen)
        one.objects.push_back({to_object(candidate->ellipse), energy});
    }
    return all;
  }

 private:
  [[nodiscard]] int granule() const { return Network::granule << survey_.levels.last; }
  /// The rays of a large object reach this far, and the proposer has seen enough by then.
  [[nodiscard]] int margin() const {
    return static_cast<int>(std::max(3 * survey_.limits.radius.max, 0.6 * survey_.limits.span())) + 12;
  }

  [[nodiscard]] BlockResult choose(const Pyramid& pyramid, std::span<const Candidate> candidates,
                                   const BlockTask& task) const {
    constexpr double real_share = 0.55;  // many rejected candidates are further outlines of a chosen object
    Selection selection = select(candidates, task, rules_);
    BlockResult result{
        {}, real_share * selection.expected_misses + selection.hidden, std::move(selection.trace)};
    result.objects.resize(selection.chosen.size());
    parallel_for(result.objects.size(), [&](std::size_t i) {
      const auto& [candidate, energy] = selection.chosen[i];
      Object object = rules_.shape == ObjectShape::disc ? measured<Disc>(pyramid, *candidate, task)
                      : rules_.shape == ObjectShape::rectangle
                          ? measured<Rectangle>(pyramid, *candidate, task)
                          : measured<Ellipse>(pyramid, *candidate, task);
      object.score = logistic(-energy);
      result.objects[i] = {std::move(object), energy + rules_.least_logit};
    });
    return result;
  }

  template <Shape S>
  [[nodiscard]] Object measured(const Pyramid& pyramid, const Candidate& candidate,
                                const BlockTask& task) const {
    Ellipse ellipse = candidate.ellipse;
    if (!std::is_same_v<S, Rectangle> && !is_cut(pyramid, ellipse)) {
      const auto fitted = fit_to_edge(pyramid, moment_ellipse(from_moments<S>(ellipse)), candidate.appearance,
                                      !OrientedShape<S>);
      if (fitted && box_of(task.core).contains(fitted->x, fitted->y)) ellipse = *fitted;
    }
    Object object = to_object(survey_.limits.clamp(from_moments<S>(ellipse)));
    object.border = is_cut(pyramid, ellipse) || cut_by_border(object, rules_.shape, survey_.reader.info());
    return object;
  }

  Weights weights_;
  Survey survey_;
  SelectionRules rules_;
  bool chose_channel_;
};

}  // namespace

std::unique_ptr<BlockSolver> make_solver(const Image& image, const DetectOptions& options,
                                         const Weights& weights) {
  return std::make_unique<PretrainedSolver>(image, options, weights);
}

}  // namespace germgrain::detail::pretrained
