#include "models/pretrained/taught_solver.hpp"

#include "image/channel.hpp"
#include "models/pretrained/reader.hpp"
#include "models/pretrained/size_limits.hpp"
#include "models/pretrained/solver.hpp"

namespace germgrain::detail::pretrained {
namespace {

/// The default's solver, with weights that it owns.
class TaughtSolver final : public BlockSolver {
 public:
  TaughtSolver(const Image& image, const DetectOptions& options, Weights weights)
      : weights_(std::move(weights)), solver_(make_solver(image, options, weights_)) {}

  [[nodiscard]] DetectSummary choices() const override { return solver_->choices(); }
  [[nodiscard]] double reach() const override { return solver_->reach(); }
  [[nodiscard]] std::size_t bytes_for(int width, int height) const override { return solver_->bytes_for(width, height); }
  [[nodiscard]] BlockResult solve(const BlockTask& task) const override { return solver_->solve(task); }
  void conclude(DetectSummary& summary) const override { solver_->conclude(summary); }

 private:
  Weights weights_;
  std::unique_ptr<BlockSolver> solver_;
};

}  // namespace

std::unique_ptr<BlockSolver> make_taught_solver(const Image& image, DetectOptions options, TaughtModel model) {
  if (!radius_range(options)) options.radius = model.radius;
  if (!options.shape) options.shape = model.shape;
  if (options.polarity == Polarity::automatic) options.polarity = model.polarity;
  if (is_automatic(options.channel)) options.channel = model.channel;
  check_channel(image.info(), options.channel);
  return std::make_unique<TaughtSolver>(image, options, std::move(model.weights));
}

}  // namespace germgrain::detail::pretrained
