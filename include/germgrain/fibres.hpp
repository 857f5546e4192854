#pragma once

#include <array>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "germgrain/detect.hpp"
#include "germgrain/streaming.hpp"

namespace germgrain {

enum class FibreShape {
  segment,  ///< Chains of short thick segments, for fibres that curve, end and pass under one another.
  line      ///< Thick straight lines across the whole image.
};

/// Sizes are in pixels.
struct FibreOptions : RunOptions {
  std::optional<FibreShape> shape;  ///< Unset: the preset's, or else segments.
  std::optional<Range> width;       ///< Full widths. Unset: estimated from the image.
  Polarity polarity = Polarity::automatic;
  Channel channel;
  Preset preset = Preset::none;  ///< `coiffard` is that paper's model of lines.
  double dark_level = 10;        ///< The preset counts pixels below this grey level as background.
  std::size_t memory = std::size_t{1} << 30;  ///< Bytes. It changes the speed, never the result.
  Checkpoint checkpoint;                      ///< For segments in an image of several blocks.
};

/// A straight piece of a fibre, in pixels. The centre of the top-left pixel is (0, 0).
struct FibreSegment {
  std::size_t fibre = 0;                  ///< Counted from 1. The segments of a fibre follow it in order.
  double x0 = 0, y0 = 0, x1 = 0, y1 = 0;  ///< The ends of its axis.
  double width = 0, length = 0;
  double angle = 0;  ///< Degrees in [0, 180), anticlockwise from +x on screen.
  double score = 0;  ///< From 0 to 1: how firmly the model holds it.
  /// It bridges a crossing, where the fibre's edges are not seen. Its width is that of the fibre nearby.
  bool hidden = false;
};

/// Shares of the total length, in equal bins.
struct WidthHistogram {
  double start = 0, step = 1;  ///< Bin i holds the widths from start + i step up to the next bin.
  std::vector<double> shares;
};

/// Statistics are weighted by length. With no fibres they are all zero, but the porosity is 1.
struct FibreSummary {
  std::size_t count = 0;  ///< Of fibres.
  std::size_t segment_count = 0;
  double total_length = 0;
  double width_mean = 0, width_median = 0, width_sd = 0;
  WidthHistogram width_histogram;
  std::array<double, 18> orientation{};  ///< Shares of the length, for 0 to 10 degrees, 10 to 20 and so on.
  double alignment = 0;  ///< The length of the mean of exp(2i angle): 0 if isotropic, 1 if all are parallel.
  double direction = 0;  ///< The mean direction, in degrees.
  double energy = 0;     ///< Lower is better; no fibres have 0.
  double seconds = 0;
  FibreShape shape = FibreShape::segment;
  Range width_range;                       ///< As given or as estimated; zero if there was nothing to go by.
  Polarity polarity = Polarity::bright;    ///< As given or as chosen.
  std::vector<TracePoint> trace;           ///< Segments or lines and their energy, per sweep.
  std::vector<std::string> warnings = {};  ///< As in DetectSummary.
  double explained_edges = 0;              ///< The share of the image's clear edges that run along a fibre.
  double porosity = 1;                     ///< The share of the image that no fibre covers.
};

struct Fibres : FibreSummary {
  std::vector<FibreSegment> segments;
};

/// Throws OptionError for options that are wrong whatever the image.
void check_options(const FibreOptions& options);

/// Finds and measures the fibres in an image. Throws OptionError, InputError or Cancelled.
[[nodiscard]] Fibres find_fibres(const Image& image, const FibreOptions& options = {});
[[nodiscard]] Fibres find_fibres(const std::filesystem::path& file, const FibreOptions& options = {});

/// Hands over each fibre once it is complete, in a fixed order and one call at a time, and keeps none.
FibreSummary find_fibres(const Image& image, const FibreOptions& options,
                         const std::function<void(std::span<const FibreSegment>)>& receive);

/// Streams any number of segments to a file, which appears at `commit` or not at all. Failures throw
/// OutputError.
class FibreWriter {
 public:
  virtual ~FibreWriter() = default;
  virtual void write(std::span<const FibreSegment> segments) = 0;
  virtual void commit() = 0;
};

/// A CSV table, with physical columns if the image has a scale. Throws OptionError for another extension.
[[nodiscard]] std::unique_ptr<FibreWriter> open_fibre_writer(const std::filesystem::path& path,
                                                             const ImageInfo& image);

/// A PNG or JPEG of the image with both edges of each fibre. `commit` reads the image.
[[nodiscard]] std::unique_ptr<FibreWriter> open_fibre_overlay_writer(const std::filesystem::path& path,
                                                                     const Image& image,
                                                                     const Channel& channel = {},
                                                                     const RunOptions& run = {});

}  // namespace germgrain
