#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "germgrain/domain.hpp"
#include "germgrain/simulate.hpp"
#include "germgrain/units.hpp"

// Is a pattern clustered or regular, and which model draws such patterns? All lengths are in the unit of the
// points.
namespace germgrain {

struct Pattern {
  std::vector<Point> points;
  Domain domain;
  std::vector<double> radii{};       ///< One for each point, or none.
  std::optional<PixelSize> scale{};  ///< Of one unit of the points. It serves only the words.
  std::string name = "the pattern";  ///< For messages: a file's path.
};

/// The models of `simulate` that can be fitted.
enum class GibbsFamily { poisson, strauss, hardcore, strauss_hard, geyer, area_interaction };

/// What is left out is found from the pattern. A model refuses what it does not have.
struct GibbsFitOptions {
  GibbsFamily model = GibbsFamily::strauss;
  std::optional<double> range{}, hardcore{}, saturation{};
};

struct GibbsFit {
  struct Parameter {
    std::string name;  ///< That of the option of `simulate`.
    double value = 0;
    std::optional<double> standard_error{};  ///< Of the intensity, beta, gamma and eta.
    std::optional<Range> interval{};         ///< 95 %, symmetric in the logarithm.
  };
  std::string model;  ///< Its name in `simulate`.
  PointProcess process;
  std::vector<Parameter> parameters;
  double border = 0;  ///< Points this near the edge serve only as neighbours.
  std::vector<std::string> warnings;
};

/// Maximises the logistic likelihood (Baddeley, Coeurjolly, Rubak and Waagepetersen 2014). Throws InputError
/// for a faulty pattern or one that has no valid fit, and OptionError.
[[nodiscard]] GibbsFit fit_gibbs(const Pattern& pattern, const GibbsFitOptions& model,
                                 const RunOptions& options = {});

struct PatternOptions : RunOptions {
  std::optional<double> r_max{};  ///< By default a quarter of the window's shorter side.
  std::uint64_t draws = 199;      ///< Of the null model. With 0 there is no test.
  std::optional<GibbsFitOptions> fit{};
};

/// The global rank envelope test of L, at the level of 5 %.
struct PatternTest {
  /// As many uniform points; the same, overlapping no more than the objects do; or the fit.
  enum class Null { random, sized, fitted };
  struct Departure {
    bool clustered = false;  ///< L lies above the envelope. Otherwise the pattern is regular.
    Range distances;
    double peak = 0;  ///< The distance among those at which L is farthest from the mean.
  };
  Null null = Null::random;
  std::uint64_t draws = 0;
  double p_value = 1;
  std::vector<double> mean;  ///< Of the draws' L.
  std::vector<Range> envelope;
  std::vector<Departure> departures;  ///< By distance. Empty unless the test rejects.
};

struct PatternAnalysis {
  double intensity = 0;
  std::vector<double> r;  ///< 513 even distances from 0, at which all curves are taken.
  /// K, L and the pair correlation have the isotropic correction in a rectangle and the translation
  /// correction elsewhere. G is Kaplan and Meier's. The pair correlation is NaN at 0.
  std::vector<double> K, L, G, pcf;
  std::optional<GibbsFit> fit;
  std::optional<PatternTest> test;
  std::string sentence;  ///< The finding, in plain words.
  std::vector<std::string> warnings;
};

/// Throws InputError for points outside the window, duplicates, too few points or no valid fit, and
/// OptionError for a request that would take hours.
[[nodiscard]] PatternAnalysis analyse_pattern(const Pattern& pattern, const PatternOptions& options = {});

/// Where a pattern is, and what to leave out of it.
struct PatternSource {
  std::filesystem::path table;  ///< With an image, any file that `read_labels` takes.
  DomainFiles domain;
  std::optional<int> only;  ///< Of several draws or planes.
  bool drop_outside = false, drop_duplicates = false, ignore_sizes = false;
};

/// Throws InputError, and OptionError as `open_domain` does.
[[nodiscard]] Pattern read_pattern(const PatternSource& source);

/// From file to file, as `germgrain pattern` runs it.
struct PatternFiles : PatternSource {
  std::optional<SizeRange> r_max, range, hardcore;  ///< Each replaces that of the options.
  std::filesystem::path output;  ///< JSON, CSV or text, by its extension. Empty for standard output.
  std::filesystem::path report;  ///< Empty for none.
  bool json = false;             ///< Whatever the extension of `output`.
  std::string command;           ///< Shown in the report.
};

PatternAnalysis analyse_pattern_files(const PatternFiles& files, PatternOptions options);

}  // namespace germgrain
