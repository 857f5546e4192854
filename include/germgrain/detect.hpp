#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "germgrain/image.hpp"
#include "germgrain/run.hpp"
#include "germgrain/shapes.hpp"
#include "germgrain/streaming.hpp"

namespace germgrain {

enum class ObjectShape { ellipse, disc, rectangle };
enum class Polarity { automatic, bright, dark, both };
enum class Sampler { birth_death, rjmcmc, continuous };
enum class Preset { none, descombes, coiffard };

/// The parameters of the papers' own models. One that is unset takes the preset's value.
struct PresetOptions {
  std::optional<double> threshold;       ///< The Bhattacharyya distance at which an object starts to pay off.
  std::optional<double> data_weight;     ///< Of the contrast term.
  std::optional<double> overlap_weight;  ///< Of the overlap prior.
  std::optional<double> ring;            ///< The width in pixels of the background ring around an object.
  std::optional<double> temperature;     ///< At the start.
  std::optional<double> cooling;         ///< The factor on the temperature per sweep, in (0, 1).
  std::optional<double> hough_share;     ///< Coiffard: the share of births from the Hough transform.
};

/// How many bands of `maps` each mark has, in the order of the bands.
struct MapBins {
  enum class Mark { radius, length, width, angle };
  Mark mark = Mark::radius;
  int bins = 0;
};

/// One object, in pixels. The centre of the top-left pixel is (0, 0).
struct Object {
  double x = 0, y = 0;
  double radius = 0;             ///< Of the disc with the same area.
  double length = 0, width = 0;  ///< Full axes or sides; the length is the longer.
  double angle = 0;              ///< Degrees in [0, 180), of the length, anticlockwise from +x on screen.
  double area = 0;
  double score = 0;     ///< The probability that the object is real.
  bool border = false;  ///< The image's edge or invalid pixels cut it, so its size is of a part.
  /// `detect` sets it. Unset: a rectangle if the area is the length times the width, and else an ellipse.
  std::optional<ObjectShape> shape = {};
  /// The real edge, if it was traced; anticlockwise where y points up. Empty: that of the shape.
  std::vector<Point> outline = {};
  std::vector<double> values = {};  ///< One for each of `DetectSummary::columns`; NaN if there is none.
  int plane = 0;                    ///< Counted from 1, if all planes of a stack were searched; else 0.
};

/// A column that a table has after its usual ones.
struct TableColumn {
  std::string name;
  int decimals = 0;  ///< From 0 to 18.
  int digits = 0;    ///< If not 0, so many significant digits in place of the decimals.
};

/// Something that is read off the pixels once the objects stand.
struct Measurement {
  std::vector<TableColumn> columns;
  /// Appends a value (finite, or NaN for none) for each column to each object of one block, and may set its
  /// outline. `neighbours` are the other objects near them. It is called from many threads.
  std::function<void(const Image&, std::span<Object> objects, std::span<const Object> neighbours)> measure;
};

/// A caller's own judge of objects, in place of the default model. Discs need `DetectOptions::radius`, and
/// other shapes `length` and `width`.
struct DataTerm {
  /// Minus the log-odds that the object is real. It should fall as a shape nears a real one.
  using Energy = std::function<double(const Object&)>;

  std::string name;  ///< Change it with the term, so that a run does not resume under another.
  /// Reads what it needs for the objects inside a window. It and its result are called from many threads.
  std::function<Energy(const Image&, const Window&)> prepare;
  int margin = 0;                    ///< How far beyond an object's edge it looks, in pixels.
  double max_overlap = 0.2;          ///< The share of the smaller of two objects that both may cover.
  std::size_t bytes_per_pixel = 16;  ///< What an Energy holds, for the memory cap.
};

/// Sizes are in pixels.
struct DetectOptions : RunOptions {
  std::optional<ObjectShape> shape;    ///< Unset: the model's or the preset's, or else ellipses.
  std::optional<Range> radius;         ///< Of the disc with the same area. Unset: estimated from the image.
  std::optional<Range> length, width;  ///< Full axes or sides, in place of `radius`.
  Polarity polarity = Polarity::automatic;
  Channel channel;
  Sampler sampler = Sampler::birth_death;
  Preset preset = Preset::none;
  PresetOptions preset_options;
  std::filesystem::path model;  ///< A file written by `fit`.
  std::filesystem::path maps;   ///< A network's logits, as a float TIFF of the image's size.
  std::vector<MapBins> map_bins;
  std::optional<double> min_score;            ///< Unset keeps the objects that lower the energy.
  std::size_t memory = std::size_t{1} << 30;  ///< Bytes. It changes the speed, never the result.
  Shard shard;
  Checkpoint checkpoint;
  std::string model_text = {};  ///< `Fit::model`, in place of the file `model`.
  std::optional<DataTerm> data_term = {};
  std::vector<Measurement> measurements = {};
  bool measure =
      false;  ///< Adds each band's intensities and background, and the nearest neighbour's distance.
  bool outlines = false;  ///< Traces each object's edge, which its area and its intensities then follow.
  /// A label image, GeoJSON, ImageJ regions, or a table of objects or of vertices.
  std::filesystem::path regions = {};
};

/// The state of a sampler after one sweep.
struct TracePoint {
  double count = 0, energy = 0;
};

struct RegionCount {
  std::uint64_t id = 0;
  std::string name;
  double area = 0;        ///< Of its part inside the image, in square pixels.
  std::size_t count = 0;  ///< The objects whose centres it holds.
};

struct DetectSummary {
  std::size_t count = 0;
  Range count_interval;        ///< 95 %, for the true count.
  double expected_real = 0;    ///< The sum of the scores p.
  double count_variance = 0;   ///< The sum of p (1 - p).
  double expected_misses = 0;  ///< Real objects that were not found, or were too unlikely to keep.
  double energy = 0;           ///< Lower is better; no objects have 0.
  double seconds = 0;
  ObjectShape shape = ObjectShape::ellipse;
  Range radius;                             ///< As given or as estimated.
  Polarity polarity = Polarity::automatic;  ///< As given or as chosen; automatic if the data term has none.
  std::vector<TracePoint> trace;            ///< Per sweep, summed over the blocks.
  std::vector<std::string> warnings =
      {};  ///< Sentences that say why the result may be wrong, and what to try.
  std::vector<TableColumn> columns = {};  ///< What `Object::values` holds.
  double relative_doubt = 0.05;  ///< The deviation of the errors that the objects share, over their count.
  double interval_scale = 1;     ///< On the interval's width, as a fitted model's held-out counts set it.
  int chosen_channel = 0;        ///< From 1, if the default model chose among separate channels.
  bool used_colour = false;      ///< It looked at red, green and blue together.
  std::vector<RegionCount> regions = {};       ///< By rising id.
  std::vector<std::size_t> plane_counts = {};  ///< Of a stack.
};

struct Detection : DetectSummary {
  std::vector<Object> objects;
};

/// Throws OptionError for options that are wrong whatever the image. `detect` does this first.
void check_options(const DetectOptions& options);

/// What `DetectSummary::columns` will be, for a writer that opens first.
[[nodiscard]] std::vector<TableColumn> table_columns(const ImageInfo& image, const DetectOptions& options,
                                                     bool stack = false);

/// Finds the objects in an image. Throws OptionError, InputError or Cancelled.
[[nodiscard]] Detection detect(const Image& image, const DetectOptions& options = {});
[[nodiscard]] Detection detect(const std::filesystem::path& file, const DetectOptions& options = {});

/// Hands over the objects as they are finished, in a fixed order and one call at a time, and keeps none.
DetectSummary detect(const Image& image, const DetectOptions& options,
                     const std::function<void(std::span<const Object>)>& receive);

/// The same for every plane, in their order, with one range of sizes, one polarity and one channel. A shard
/// takes a share of the planes.
DetectSummary detect(const ImageStack& stack, const DetectOptions& options,
                     const std::function<void(std::span<const Object>)>& receive);

/// The summary of a whole image, from those of its shards. `seconds` is their sum.
[[nodiscard]] DetectSummary combine(std::span<const DetectSummary> shards);

}  // namespace germgrain
