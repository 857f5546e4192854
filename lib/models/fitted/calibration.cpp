#include "models/fitted/calibration.hpp"

#include "pipeline/solver_wrapper.hpp"

namespace germgrain::detail {
namespace {

class CalibratedSolver final : public SolverWrapper {
 public:
  CalibratedSolver(std::unique_ptr<BlockSolver> solver, const IntervalFactors& calibration)
      : SolverWrapper(std::move(solver)), calibration_(calibration) {}

  [[nodiscard]] DetectSummary choices() const override {
    DetectSummary summary = SolverWrapper::choices();
    summary.interval_scale = calibration_.width;
    return summary;
  }

  [[nodiscard]] BlockResult solve(const BlockTask& task) const override {
    BlockResult result = SolverWrapper::solve(task);
    result.expected_misses *= calibration_.misses;
    return result;
  }

 private:
  IntervalFactors calibration_;
};

}  // namespace

std::unique_ptr<BlockSolver> calibrated(std::unique_ptr<BlockSolver> solver,
                                        const IntervalFactors& calibration) {
  return std::make_unique<CalibratedSolver>(std::move(solver), calibration);
}

}  // namespace germgrain::detail
