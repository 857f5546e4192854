#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "germgrain/image.hpp"
#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"

// The Boolean model: Poisson germs, each with an independent grain. Its intensity is estimated from the union
// of the grains alone. For discs of known radii that is by the likelihood, after van Lieshout and van Zwet
// (2001). Otherwise ellipses with lognormal radii are fitted by simulation.
namespace germgrain {

/// Monte Carlo maximum likelihood; stochastic, Monte Carlo, stochastic approximation and perfect stochastic
/// EM.
enum class BooleanMethod { mle, stem, mcem, saem, perfect_stem };

/// How the hidden germs are drawn. `automatic` is exact rejection where that is quick, and else the
/// birth-and-death chain. `gibbs` alternates superposition with the paper's Algorithm 1.
enum class HiddenSampler { automatic, rejection, chain, gibbs };

struct BooleanOptions : RunOptions {
  Range radius;  ///< Uniform, in pixels for a mask. Equal ends give one radius. Zeros: to be estimated.
  BooleanMethod method = BooleanMethod::mle;
  HiddenSampler sampler = HiddenSampler::automatic;
  int samples = 100;  ///< Draws behind the likelihood. The EM methods take about four times as many.

  std::optional<double> threshold;  ///< Masks: pixels above it are grains. A grey image needs one.
  bool invert = false;              ///< Masks: the grains are the dark pixels.
  std::optional<double> tolerance;  ///< Masks: pixels by which the outline may miss a disc. Unset: measured.

  /// `receive` gets `draws` sets of all grains at the estimated intensity, one call at a time. Needs
  /// `radius`.
  int draws = 0;
  std::function<void(std::span<const Disc> exposed, std::span<const Disc> hidden)> receive;
};

/// Log likelihoods are relative to that at the maximum.
struct LikelihoodPoint {
  double intensity = 0;
  double log_likelihood = 0;
  double plain = 0;  ///< The paper's equation 8 on the same draws, without the control variate.
};

/// `simulated_moments` serves where no radius is given, or a mask is no union of such discs.
enum class BooleanEstimator { likelihood, simulated_moments };

/// A function of the distance, and the band that holds all of it in 95 % of the masks of the fitted model.
struct EnvelopePoint {
  double distance = 0, observed = 0, expected = 0;
  Range envelope;
};

/// The grains as simulated moments estimate them. A radius is that of the disc with the grain's area.
struct GrainLaw {
  double median_radius = 0;
  double log_sd = 0;      ///< Of the logarithm of the radius, which is taken as normal.
  double elongation = 1;  ///< Length over width.
  Range mean_radius_interval, elongation_interval;  ///< 95 %.
  double alignment = 0;                             ///< From 0, for any direction, to 1 for parallel grains.
  double direction = 0;                             ///< Degrees, anticlockwise from +x on screen.
  double exposed = 0;  ///< The expected number that are centred in the window and show some outline.
};

/// Intensities are germs per square pixel, or per square unit of the window.
struct BooleanEstimate {
  double intensity = 0;
  double standard_error = 0;  ///< One over the root of `information`.
  double information = 0;     ///< Fisher's, observed. Zero if there is no grain.
  double monte_carlo_error = 0;
  Range interval;  ///< 95 %.
  Range radius;    ///< As given, or as the arcs of a mask correct it. If estimated: 95 % of the radii.
  double covered_share = 0;
  double area_fraction_intensity = 0;  ///< The classical estimate, from `covered_share` alone.
  double grains = 0;                   ///< The expected number with their centre in the window.
  double hidden = 0;                   ///< The expected number that touch the window and show no outline.
  std::vector<Disc> exposed;           ///< The grains that show some outline. Only the likelihood finds them.
  bool exact = true;             ///< The likelihood, with hidden germs from no Markov chain and no table.
  std::size_t groups = 0;        ///< Independent parts of the set that hidden grains must cover.
  std::size_t chain_groups = 0;  ///< Those that a Markov chain sampled.
  double tolerance = 0;          ///< Masks: as given or as measured.
  double unexplained = 0;        ///< Masks: the share of the outline that lies on no disc.
  std::vector<LikelihoodPoint> curve;
  std::vector<double> iterates;  ///< Of an EM method. Perfect stochastic EM: its first run, from time 0.
  std::vector<Range> bounds;     ///< Perfect stochastic EM: that run's lower and upper process, to time 0.

  BooleanEstimator estimator = BooleanEstimator::likelihood;
  double mean_radius = 0;
  std::optional<GrainLaw> law;  ///< If it was estimated.
  bool fits = true;             ///< False if the test rejects the model at 5 %.
  double p_value = 1;           ///< Of the global envelope test of these two curves:
  std::vector<EnvelopePoint> contact, covariance;
  std::vector<std::string> warnings;  ///< Sentences. None if the result looks sound.
};

/// From a binary image; invalid pixels count as unobserved. Throws InputError for a mask that is grey, full,
/// or made of discs of another radius than that given; OptionError and Cancelled.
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
