#include "models/ray/ray_solver.hpp"

#include "measure/objects.hpp"
#include "models/ray/ray_model.hpp"
#include "models/ray/survey.hpp"

namespace germgrain::detail {
namespace {

double energy_of(const BlockResult& result) {
  double sum = 0;
  for (const FoundObject& found : result.objects) sum += found.energy;
  return sum;
}

class RaySolver final : public BlockSolver {
 public:
  RaySolver(const Image& image, const DetectOptions& options, const RayWeights& weights)
      : image_(image), channel_(options.channel), survey_(survey(image, options, weights)) {
    model_.weights = &weights;
    model_.shape = options.shape.value_or(ObjectShape::ellipse);
    model_.limits = {survey_.radius, options.length, options.width};
    if (survey_.radius_known) model_.expectation.radius = survey_.radius;
    model_.expectation.typical = survey_.typical;
    model_.sampler = options.sampler;
    model_.min_score = options.min_score;
  }

  [[nodiscard]] DetectSummary choices() const override {
    DetectSummary summary;
    summary.shape = model_.shape;
    summary.radius = survey_.radius;
    summary.polarity = survey_.polarity;
    return summary;
  }

  [[nodiscard]] double reach() const override { return model_.reach(); }

  [[nodiscard]] std::size_t bytes_for(int width, int height) const override {
    // The pixels, their roughness and the copies that filters make around invalid ones; then the objects.
    const int margins = 2 * model_.margin() + coarsest_step(survey_.radius.max);
    const double per_pixel = 18 + 60 / (survey_.radius.min * survey_.radius.min);
    return static_cast<std::size_t>(per_pixel * std::min(width + margins, image_.info().width) *
                                    std::min(height + margins, image_.info().height));
  }

  [[nodiscard]] BlockResult solve(const BlockTask& task) const override {
    if (survey_.polarity != Polarity::automatic) return solve(task, survey_.polarity);
    // The survey met no object, so they are rare, and each block decides for itself.
    BlockResult bright = solve(task, Polarity::bright), dark = solve(task, Polarity::dark);
    return std::move(energy_of(dark) < energy_of(bright) ? dark : bright);
  }

 private:
  [[nodiscard]] BlockResult solve(const BlockTask& task, Polarity polarity) const {
    Window window = widened(task.area, model_.margin(), image_.info());
    const int step = coarsest_step(survey_.radius.max), left = window.x % step, top = window.y % step;
    window = {window.x - left, window.y - top, window.width + left, window.height + top};
    Raster pixels = read_channel(image_, window, channel_);
    normalise(pixels, survey_.levels, polarity);
    const Pyramid pyramid(std::move(pixels), window, survey_.radius.max);
    BlockResult result = model_.solve(pyramid, task, image_.info());
    if (const auto& test = survey_.noise_test)
      std::erase_if(result.objects, [&](const FoundObject& found) {
        return !test->passes(significance(pyramid, to_shape<Ellipse>(found.object)), found.object.radius);
      });
    // Where the objects that were found are doubtful, others were missed.
    for (const FoundObject& found : result.objects)
      if (box_of(task.core).contains(found.object.x, found.object.y))
        result.expected_misses += found.object.score * (1 - found.object.score);
    return result;
  }

  const Image& image_;
  Channel channel_;
  Survey survey_;
  RayModel model_;
};

}  // namespace

std::unique_ptr<BlockSolver> make_ray_solver(const Image& image, const DetectOptions& options,
                                             const RayWeights& weights) {
  return std::make_unique<RaySolver>(image, options, weights);
}

}  // namespace germgrain::detail
