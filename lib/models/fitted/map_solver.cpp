#include "models/fitted/map_solver.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "engine/birth_map.hpp"
#include "germgrain/error.hpp"
#include "measure/objects.hpp"
#include "models/crowd/crowd_solver.hpp"
#include "models/fitted/fitted_model.hpp"
#include "models/fitted/map_file.hpp"

namespace germgrain::detail {
namespace {

constexpr double any_ratio = 16;
constexpr std::size_t ample_memory = std::size_t{384} << 20;

/// What the two sources of maps share.
class MapSolver : public BlockSolver {
 public:
  MapSolver(const Image& image, const DetectOptions& options, Prior prior, const Limits& limits,
            double unseen)
      : image_(image),
        prior_(std::move(prior)),
        limits_(limits),
        unseen_(unseen),
        sampler_(options.sampler),
        min_score_(options.min_score) {
    if (gives_sizes(options)) prior_.size = {};  // the user knows better than the labels
    reported_radius_ = limits.radius;
    if (limits.radius.min == limits.radius.max && options.radius)
      reported_radius_.min = reported_radius_.max =
          std::clamp(limits.radius.min, options.radius->min, options.radius->max);
  }

  [[nodiscard]] DetectSummary choices() const override {
    DetectSummary summary;
    summary.shape = limits_.shape;
    summary.radius = reported_radius_;
    return summary;
  }

  [[nodiscard]] bool needs_cut_objects_marked() const override { return true; }

  [[nodiscard]] double reach() const override { return MapEnergy({}, prior_, limits_).reach(); }

  [[nodiscard]] BlockResult solve(const BlockTask& task) const override {
    const std::vector<Maps> levels = maps(task.area);
    const double growth = reported_radius_.max / limits_.radius.max;
    std::vector<Object> fixed;
    for (const Object& object : task.fixed)
      if (prior_.probability(0) <= object.score) fixed.push_back(grown(object, 1 / growth));
    MapSolution solution =
        search_maps(MapEnergy(levels, prior_, limits_), {task.core, task.area, fixed, task.seed}, sampler_);

    BlockResult result{.objects = {}, .trace = std::move(solution.trace)};
    for (const Candidate& candidate : solution.candidates) {
      Object object = grown(to_object(candidate.grain), growth);
      object.score = prior_.probability(candidate.energy);
      object.border = cut_by_border(object, limits_.shape, image_.info());
      const bool pays = candidate.energy < 0,
                 kept = pays || (min_score_ && object.score >= std::max(*min_score_, least_probability));
      if (kept) result.objects.push_back({object, candidate.energy});
      if (box_of(task.core).contains(object.x, object.y))
        result.expected_misses += (pays ? unseen_ : 0) + (kept ? 0 : object.score);
    }
    return result;
  }

 protected:
  [[nodiscard]] virtual std::vector<Maps> maps(const Window& window) const = 0;
  [[nodiscard]] const Image& image() const { return image_; }

 private:
  static Object grown(Object object, double growth) {
    for (double* size : {&object.radius, &object.length, &object.width}) *size *= growth;
    object.area *= growth * growth;
    return object;
  }

  const Image& image_;
  Prior prior_;
  Limits limits_;
  Range reported_radius_;  ///< A model of points works at its own radius, whatever the user would have
                           ///< reported.
  double unseen_;
  Sampler sampler_;
  std::optional<double> min_score_;
};

class NetworkSolver final : public MapSolver {
 public:
  NetworkSolver(const Image& image, const DetectOptions& options, FittedModel model)
      : MapSolver(image, options, model.prior, model.limits(options), model.unseen),
        model_(std::move(model)),
        levels_(model_.levels(options)),
        exposure_(measure_exposure(image, model_.inputs)),
        tiles_at_once_(options.memory > ample_memory ? 2 : 1) {}

  [[nodiscard]] std::size_t bytes_for(int width, int height) const override {
    return model_.bytes_for({0, 0, width, height}, levels_, tiles_at_once_);
  }

 private:
  [[nodiscard]] std::vector<Maps> maps(const Window& window) const override {
    return model_.maps(image(), exposure_, window, levels_, tiles_at_once_);
  }

  FittedModel model_;
  Scales::Levels levels_;
  std::vector<Exposure> exposure_;
  int tiles_at_once_;
};

class FileSolver final : public MapSolver {
 public:
  FileSolver(const Image& image, const DetectOptions& options, Prior prior, const Limits& limits)
      : MapSolver(image, options, std::move(prior), limits, 0), file_(image.info(), options) {
    int band = 1;
    for (const MapBins& given : options.map_bins) {
      const Range range = given.mark == Mark::angle    ? Range{0, std::numbers::pi}
                          : given.mark == Mark::radius ? limits.radius
                          : given.mark == Mark::length ? limits.length
                                                       : limits.width;
      const bool varies =
          range.max > range.min && (given.mark != Mark::angle || limits.shape != ObjectShape::disc);
      if (varies) marks_.push_back({given.mark, given.bins, range});
      for (int bin = 0; bin < given.bins; ++bin, ++band)
        if (varies) mark_bands_.push_back(band);
    }
  }

  /// With marks on a quarter of the pixels.
  [[nodiscard]] std::size_t bytes_for(int width, int height) const override {
    return Window{0, 0, width, height}.pixels() * (5 * sizeof(float) + mark_bands_.size());
  }

 private:
  [[nodiscard]] std::vector<Maps> maps(const Window& window) const override {
    Raster logits(window.width, window.height);
    file_.read(window, 0, logits.values());
    const Raster pixels = read_channel(image(), window, {1});
    for (std::size_t i = 0; i < window.pixels(); ++i)
      if (std::isnan(pixels.values()[i])) logits.values()[i] = pixels.values()[i];
    std::vector<Maps> levels;
    Maps& maps = levels.emplace_back(Lattice{}, window, std::move(logits), marks_, 1);
    // In pieces that stay in the file's cache from one band to the next.
    constexpr int side = 128;
    for (int top = 0; top < window.height; top += side)
      for (int left = 0; left < window.width; left += side)
        read_marks({left, top, std::min(side, window.width - left), std::min(side, window.height - top)},
                   maps);
    maps.normalise_marks();
    return levels;
  }

  /// `piece` counts from the corner of the maps' window.
  void read_marks(const Window& piece, Maps& maps) const {
    std::vector<std::pair<std::size_t, float*>> wanted;
    for (int i = 0; i < piece.width * piece.height; ++i)
      if (const std::span<float> marks =
              maps.cell_marks(piece.x + i % piece.width, piece.y + i / piece.width);
          !marks.empty())
        wanted.emplace_back(i, marks.data());
    std::vector<float> band(piece.pixels());
    for (std::size_t bin = 0; bin < mark_bands_.size() && !wanted.empty(); ++bin) {
      file_.read({maps.window().x + piece.x, maps.window().y + piece.y, piece.width, piece.height},
                 mark_bands_[bin], band);
      for (const auto& [pixel, marks] : wanted) marks[bin] = band[pixel];
    }
  }

  MapFile file_;
  std::vector<MarkBins> marks_;
  std::vector<int> mark_bands_;
};

Limits limits_of_maps(const DetectOptions& options, const FittedModel* model) {
  std::set<Mark> marks;
  long bins = 0;
  for (const MapBins& given : options.map_bins) {
    if (given.bins < 1 || (bins += given.bins) > max_mark_bins || !marks.insert(given.mark).second)
      throw OptionError(fmt::format(
          "--map-bins: name each mark once, with at least 1 bin each and {} in all at most", max_mark_bins));
  }
  const bool has_sides = marks.contains(Mark::length) || marks.contains(Mark::width);
  if (has_sides && (marks.contains(Mark::radius) || options.shape == ObjectShape::disc))
    throw OptionError(
        "--map-bins: discs have a radius, and other shapes a length and a width; give one or the other");
  const bool sides =
      has_sides || (!marks.contains(Mark::radius) && options.length && options.shape != ObjectShape::disc);
  if (!sides && options.shape == ObjectShape::rectangle)
    throw OptionError("rectangles from --maps need --length and --width, and no radius in --map-bins");
  const ObjectShape oriented = options.shape.value_or(
      model != nullptr && model->shape != ObjectShape::disc ? model->shape : ObjectShape::ellipse);
  if (model == nullptr && (sides ? !options.length || !options.width : !options.radius))
    throw OptionError(fmt::format("--maps needs the range that its bins divide; give {}",
                                  sides ? "--length MIN:MAX and --width MIN:MAX" : "--radius MIN:MAX"));
  return limits_from(options, sides ? oriented : ObjectShape::disc,
                     model != nullptr ? model->radius : Range{},
                     model != nullptr ? model->max_ratio : any_ratio);
}

/// The weights of the data terms hold for the model's own network. Another's logits are taken for log-odds as
/// they stand, and however high, one peak is one object.
Prior for_other_maps(Prior prior) {
  for (const term::Index own : {term::constant, term::mass, term::doubt, term::surplus})
    prior.weights[own] = 0;
  prior.weights[term::position] = prior.weights[term::confidence] = 1;
  prior.weights[term::same_peak] = 2 * Maps::most_logit;
  prior.keep = 0.5;
  return prior;
}

void check_suits(const FittedModel& model, const ImageInfo& image, const DetectOptions& options,
                 const std::string& name) {
  if (image.bands != model.inputs.image_bands)
    throw InputError(fmt::format(
        "{}: it has {} band(s), but {} was fitted to images of {}; fit a model to images like this one",
        image.name, image.bands, name, model.inputs.image_bands));
  check_channel(image, model.inputs.channel);
  const Channel &asked = options.channel, &own = model.inputs.channel;
  if (picks_one_plane(asked) && image.bands > 1 && channel_word(asked) != channel_word(own))
    throw OptionError(fmt::format("{} chooses its own bands; leave out --channel, or give it to fit", name));
  if (options.shape && (options.shape == ObjectShape::rectangle) != (model.shape == ObjectShape::rectangle))
    throw OptionError(
        fmt::format("{} was fitted to another shape; leave out --shape, or give it to fit", name));
}

}  // namespace

std::unique_ptr<BlockSolver> make_map_solver(const Image& image, const DetectOptions& options) {
  if (options.model.empty() && options.model_text.empty())
    return std::make_unique<FileSolver>(image, options, plain_prior(), limits_of_maps(options, nullptr));
  const std::string name = options.model.empty() ? "the model" : options.model.string();
  FittedModel model = read_model(name, options.model_text);
  if (!options.maps.empty())
    return std::make_unique<FileSolver>(image, options, for_other_maps(model.prior),
                                        limits_of_maps(options, &model));
  check_suits(model, image.info(), options, name);
  const Channel channel = model.inputs.channel;
  const IntervalFactors interval = model.interval;
  return calibrated(
      with_crowds(std::make_unique<NetworkSolver>(image, options, std::move(model)), image, channel, options),
      interval);
}

}  // namespace germgrain::detail
