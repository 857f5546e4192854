#include "models/pretrained/unfamiliar.hpp"

#include <fmt/core.h>

#include <cmath>

#include "pipeline/solver_wrapper.hpp"

namespace germgrain::detail::pretrained {
namespace {

class Unfamiliar final : public SolverWrapper {
 public:
  Unfamiliar(std::unique_ptr<BlockSolver> solver, const TaughtModel& model)
      : SolverWrapper(std::move(solver)),
        polarity_(model.labelled_polarity),
        radius_(model.weights.sizes ? model.weights.sizes->bounds : model.radius) {}

  [[nodiscard]] DetectSummary choices() const override {
    constexpr double room = 1.2;  // that a model's range has beyond its labels, at least
    constexpr const char* remedy = "so the model may miss most of them; add such an image to the fit.";
    DetectSummary summary = SolverWrapper::choices();
    const bool dark = summary.polarity == Polarity::dark;
    const double usual = std::sqrt(summary.radius.min * summary.radius.max);
    if (polarity_ == (dark ? Polarity::bright : Polarity::dark) &&
        (dark || summary.polarity == Polarity::bright))
      summary.warnings.push_back(fmt::format("These objects are {}, and the labelled ones were {}, {}",
                                             dark ? "dark" : "bright", dark ? "bright" : "dark", remedy));
    if (radius_ && !Range{room * radius_->min, radius_->max / room}.contains(usual))
      summary.warnings.push_back(fmt::format("These objects are {} than the labelled ones, {}",
                                             usual < room * radius_->min ? "smaller" : "larger", remedy));
    return summary;
  }

 private:
  Polarity polarity_;
  std::optional<Range> radius_;
};

}  // namespace

std::unique_ptr<BlockSolver> warning_of_unfamiliar(std::unique_ptr<BlockSolver> solver,
                                                   const TaughtModel& model) {
  return std::make_unique<Unfamiliar>(std::move(solver), model);
}

}  // namespace germgrain::detail::pretrained
