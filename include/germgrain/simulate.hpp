#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "germgrain/domain.hpp"
#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"

// The parameters are spatstat's. Densities are against the Poisson process of unit rate; n is the number of
// points and s(d) the number of pairs closer than d.
namespace germgrain {

struct PoissonProcess {
  double intensity = 0;
};

/// beta^n gamma^s(range), and zero unless s(hardcore) = 0. Without a hard core gamma is at most 1.
struct StraussProcess {
  double beta = 0, gamma = 1, range = 0, hardcore = 0;
};

/// beta^n if s(range) = 0.
struct HardCoreProcess {
  double beta = 0, range = 0;
};

/// beta^n gamma^(sum of min(saturation, t)), where t counts a point's neighbours within `range`.
struct GeyerProcess {
  double beta = 0, gamma = 1, range = 0, saturation = 0;
};

/// beta^n eta^(n - A / (pi range^2)), where A is the area of the union of discs of radius `range`.
struct AreaInteractionProcess {
  double beta = 0, eta = 1, range = 0;
};

using PointProcess =
    std::variant<PoissonProcess, StraussProcess, HardCoreProcess, GeyerProcess, AreaInteractionProcess>;

/// Clusters about unseen parents, `kappa` to the unit area, which also lie outside the window. Each has a
/// Poisson number of points with the mean `mu`, displaced along each axis with the standard deviation
/// `scale`.
struct ThomasProcess {
  double kappa = 0, scale = 0, mu = 0;
};

struct SimulateOptions : RunOptions {
  /// `perfect` is dominated coupling from the past. It takes neither Geyer's process nor a Strauss gamma
  /// above 1, and throws OptionError where the coupling does not end.
  enum class Sampler { rjmcmc, continuous, perfect };

  double width = 1, height = 1;  ///< The window starts at the origin. No points lie outside it.
  std::uint64_t draws = 1;
  Sampler sampler = Sampler::rjmcmc;
  /// Runs about so many proposals after the burn-in, and gives the last state as the only draw.
  std::optional<std::uint64_t> proposals;
  std::optional<Domain> domain{};  ///< The window, in place of `width` and `height`.
  /// Its values multiply `intensity`, `beta` or `mu`, and an invalid pixel counts as 0. It lies pixel on
  /// pixel over the domain's image, or if there is none, is stretched over the window's bounds.
  const Image* trend = nullptr;
};

struct MoveAcceptance {
  std::string name;
  std::uint64_t proposed = 0, accepted = 0;
};

/// The continuous sampler counts its events as proposals. Exact draws have none: those of the perfect
/// sampler, of a Thomas process, and of a Poisson process unless a number of proposals is asked for.
struct SimulateSummary {
  std::uint64_t proposals = 0;  ///< After the burn-in, like `seconds` and `moves`.
  double seconds = 0;           ///< Added over chains, and without the time spent on handing over draws.
  std::vector<MoveAcceptance> moves;
  std::uint64_t burn_in = 0;  ///< Proposals before the first draw.
  std::uint64_t spacing = 0;  ///< Proposals between two draws, on average.
  double mean_count = 0;
  /// Of the number of points: among the draws, or along the chain if `proposals` was given.
  double effective_sample_size = 0;
  /// False if the chain mixes too slowly for its burn-in and spacing to be trusted, or has a denser phase.
  bool converged = true;
  /// A chain that starts crowded stays far denser than the draws. Either phase may be the equilibrium.
  bool denser_phase = false;
};

struct Simulation : SimulateSummary {
  std::vector<std::vector<Point>> draws;
};

/// Draws nearly independent patterns at equilibrium. Throws OptionError for parameters that define no process
/// or cannot fit in memory, and Cancelled.
[[nodiscard]] Simulation simulate(const PointProcess& process, const SimulateOptions& options = {});

/// Hands over each draw in turn, and keeps none.
SimulateSummary simulate(const PointProcess& process, const SimulateOptions& options,
                         const std::function<void(std::span<const Point>)>& receive);

[[nodiscard]] Simulation simulate(const ThomasProcess& process, const SimulateOptions& options = {});
SimulateSummary simulate(const ThomasProcess& process, const SimulateOptions& options,
                         const std::function<void(std::span<const Point>)>& receive);

}  // namespace germgrain
