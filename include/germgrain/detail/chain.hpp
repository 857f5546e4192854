#pragma once

#include <cmath>
#include <functional>
#include <limits>
#include <memory>
#include <span>
#include <type_traits>
#include <vector>

#include "germgrain/engine/schedule.hpp"
#include "germgrain/simulate.hpp"

namespace germgrain::detail {

/// Where a chain runs. The intensity is a rough one, for sizing cells and sites.
struct ChainLayout {
  Box window;
  double intensity = 0;
  std::uint64_t seed = 0;

  /// The side of a square that holds so many points. A thin window takes a longer one.
  [[nodiscard]] double side_holding(double points) const;
  [[nodiscard]] double cell_side(double reach) const;
  [[nodiscard]] double site_side() const;
};

/// A Markov chain of patterns, whatever its shape, model and sampler. It starts empty.
class Chain {
 public:
  virtual ~Chain() = default;

  /// One sweep of about `density` proposals per unit area, or with as many births and deaths.
  virtual std::vector<MoveAcceptance> advance(double density) = 0;
  virtual void insert(const Point& centre) = 0;
  /// The reference's mean intensity. Chains on different parts of a window keep pace if their densities are
  /// in proportion to it.
  [[nodiscard]] virtual double beta() const = 0;
  [[nodiscard]] virtual double count() const = 0;
  [[nodiscard]] virtual std::vector<Point> centres() const = 0;
  [[nodiscard]] virtual double energy() const = 0;
  /// A call that hands the present state to the receiver, and outlives the chain.
  [[nodiscard]] virtual std::function<void()> snapshot() const = 0;
};

/// `M` and `Sampler` may be references.
template <class M, class Sampler>
class ChainOf final : public Chain {
 public:
  using S = typename std::remove_cvref_t<M>::shape_type;
  using Receiver = std::function<void(std::span<const S>)>;

  /// `pace` is the sampler's effort for one proposal per unit of the reference's mass.
  ChainOf(M model, Sampler sampler, const ChainLayout& layout, double beta, double pace,
          const Receiver& receive)
      : model_(std::move(model)),
        sampler_(std::move(sampler)),
        objects_(layout.window, layout.cell_side(model_.reach())),
        sweep_{.seed = layout.seed, .site_side = layout.site_side()},
        beta_(beta),
        effort_per_density_(pace / beta),
        receive_(receive) {}

  std::vector<MoveAcceptance> advance(double density) override {
    // A beta too small to divide by gives no points.
    const double effort = density * effort_per_density_;
    const auto tallies = sampler_.sweep(model_, objects_, sweep_, std::isfinite(effort) ? effort : 0);
    ++sweep_.index;
    std::vector<MoveAcceptance> moves;
    moves.reserve(tallies.size());
    for (const MoveTally& tally : tallies)
      moves.push_back({std::string(tally.name), tally.proposed, tally.accepted});
    return moves;
  }

  void insert(const Point& centre) override {
    S shape{};
    shape.x = centre.x;
    shape.y = centre.y;
    objects_.insert(shape, model_.own(shape));
  }

  void fix(const S& shape) { objects_.fix(shape); }

  [[nodiscard]] double beta() const override { return beta_; }
  [[nodiscard]] double count() const override { return static_cast<double>(objects_.size()); }
  [[nodiscard]] double energy() const override { return total_energy(model_, objects_); }

  [[nodiscard]] std::vector<Point> centres() const override {
    std::vector<Point> centres;
    objects_.for_each([&](const Member<S>& member) { centres.push_back({member.shape.x, member.shape.y}); });
    return centres;
  }

  [[nodiscard]] std::function<void()> snapshot() const override {
    return [receive = &receive_, shapes = objects_.shapes()] { (*receive)(shapes); };
  }

 private:
  M model_;
  Sampler sampler_;
  Configuration<S> objects_;
  Sweep sweep_;
  double beta_, effort_per_density_;
  const Receiver& receive_;
};

/// A model and a sampler, as the choice of burn-in and spacing sees them.
struct ChainSource {
  Box window;
  double reach = 0, intensity = 0;
  double proposal_cost = 1;  ///< Its time, in that of a sparse Strauss process.
  bool homogeneous = false;  ///< Every part of the window behaves alike.
  std::function<std::unique_ptr<Chain>(const ChainLayout&)> make;
};

/// For a model of the caller's own. Throws OptionError.
[[nodiscard]] Box own_model_window(const SimulateOptions& options);
SimulateSummary simulate_own_model(const ChainSource& source, const SimulateOptions& options);

}  // namespace germgrain::detail
