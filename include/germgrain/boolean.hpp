#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "germgrain/image.hpp"
#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"

// The Boolean model of discs: Poisson germs, each with a radius that is uniform on a range. Its intensity is
// estimated from the union of the discs alone, after van Lieshout and van Zwet (2001).
namespace germgrain {

/// Monte Carlo maximum likelihood; stochastic, Monte Carlo, stochastic approximation and perfect stochastic
/// EM.
enum class BooleanMethod { mle, stem, mcem, saem, perfect_stem };

/// How the hidden germs are drawn. `automatic` is exact rejection where that is quick, and else the
/// birth-and-death chain. `gibbs` alternates superposition with the paper's Algorithm 1.
enum class HiddenSampler { automatic, rejection, chain, gibbs };

struct BooleanOptions : RunOptions {
  Range radius;  ///< In pixels for a mask. Equal ends give one radius.
  BooleanMethod method = BooleanMethod::mle;
  HiddenSampler sampler = HiddenSampler::automatic;
  int samples = 100;  ///< Draws behind the likelihood. The EM methods take about four times as many.

  std::optional<double> threshold;  ///< Masks: pixels above it are grains. A grey image needs one.
  bool invert = false;              ///< Masks: the grains are the dark pixels.
  std::optional<double> tolerance;  ///< Masks: pixels by which the outline may miss a disc. Unset: measured.

  /// `receive` gets `draws` sets of all grains at the estimated intensity, one call at a time.
  int draws = 0;
  std::function<void(std::span<const Disc> exposed, std::span<const Disc> hidden)> receive;
};

/// Log likelihoods are relative to that at the maximum.
struct LikelihoodPoint {
  double intensity = 0;
  double log_likelihood = 0;
  double plain = 0;  ///< The paper's equation 8 on the same draws, without the control variate.
};

/// Intensities are germs per square pixel, or per square unit of the window.
struct BooleanEstimate {
  double intensity = 0;
  double standard_error = 0;  ///< One over the root of `information`.
  double information = 0;     ///< Fisher's, observed. Zero if there is no grain.
  double monte_carlo_error = 0;
  Range interval;  ///< 95 %, by the likelihood ratio.
  Range radius;    ///< As given, unless the arcs of a mask show one that is slightly different.
  double covered_share = 0;
  double area_fraction_intensity = 0;  ///< The classical estimate, from `covered_share` alone.
  double grains = 0;                   ///< The expected number with their centre in the window.
  double hidden = 0;                   ///< The expected number that touch the window and show no outline.
  std::vector<Disc> exposed;           ///< The grains that show some outline.
  bool exact = true;                   ///< No Markov chain drew hidden germs for the estimate or the draws.
  std::size_t groups = 0;              ///< Independent parts of the set that hidden grains must cover.
  std::size_t chain_groups = 0;        ///< Those that a Markov chain sampled.
  double tolerance = 0;                ///< Masks: as given or as measured.
  double unexplained = 0;              ///< Masks: the share of the outline that lies on no disc.
  std::vector<LikelihoodPoint> curve;
  std::vector<double> iterates;  ///< Of an EM method. Perfect stochastic EM: its first run, from time 0.
  std::vector<Range> bounds;     ///< Perfect stochastic EM: that run's lower and upper process, to time 0.
};

/// From a binary image; invalid pixels count as unobserved. Throws InputError for a mask that is grey, full
/// or no union of such discs, OptionError and Cancelled.
[[nodiscard]] BooleanEstimate estimate_boolean(const Image& mask, const BooleanOptions& options);

/// From exact discs, of which only the union within the window is used.
[[nodiscard]] BooleanEstimate estimate_boolean(std::span<const Disc> grains, const Box& window,
                                               const BooleanOptions& options);

/// Reads a CSV table with the columns x and y, and radius unless `radius` is a single value.
[[nodiscard]] std::vector<Disc> read_grains(const std::filesystem::path& path, const Range& radius);

/// The grains of one realisation that touch the window. Their centres may lie outside it.
[[nodiscard]] std::vector<Disc> simulate_boolean(double intensity, const Range& radius, const Box& window,
                                                 std::uint64_t seed = 0, std::uint64_t draw = 0);

/// An image of the summed weight of the grains over each pixel, computed on demand. The pixel (x, y) shows
/// the point (x, y) times `step`.
class GrainMap final : public Image {
 public:
  /// With `binary`, a pixel under any grain is 255.
  explicit GrainMap(ImageInfo info, double step = 1, bool binary = false);
  ~GrainMap() override;

  void add(std::span<const Disc> grains, double weight = 1);

  [[nodiscard]] const ImageInfo& info() const override;
  void read(const Window& window, int band, std::span<float> out) const override;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace germgrain
