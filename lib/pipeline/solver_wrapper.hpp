#pragma once

#include <memory>

#include "pipeline/block_solver.hpp"

namespace germgrain::detail {

/// Passes every call on to another solver. Derive from it to change some.
class SolverWrapper : public BlockSolver {
 public:
  explicit SolverWrapper(std::unique_ptr<BlockSolver> solver) : solver_(std::move(solver)) {}

  [[nodiscard]] DetectSummary choices() const override { return solver_->choices(); }
  [[nodiscard]] double reach() const override { return solver_->reach(); }
  [[nodiscard]] std::size_t bytes_for(int width, int height) const override {
    return solver_->bytes_for(width, height);
  }
  [[nodiscard]] BlockResult solve(const BlockTask& task) const override { return solver_->solve(task); }
  [[nodiscard]] bool needs_cut_objects_marked() const override { return solver_->needs_cut_objects_marked(); }
  [[nodiscard]] std::vector<Surveyed> surveyed() const override { return solver_->surveyed(); }
  void conclude(DetectSummary& summary) const override { solver_->conclude(summary); }

 private:
  std::unique_ptr<BlockSolver> solver_;
};

}  // namespace germgrain::detail
