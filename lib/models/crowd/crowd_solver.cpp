#include "models/crowd/crowd_solver.hpp"

#include "engine/birth_map.hpp"
#include "geometry/moments.hpp"
#include "measure/objects.hpp"
#include "models/crowd/learning.hpp"
#include "models/crowd/verdict.hpp"
#include "models/pretrained/reader.hpp"
#include "pipeline/block_lattice.hpp"
#include "pipeline/solver_wrapper.hpp"
#include "pipeline/survey_windows.hpp"
#include "support/arithmetic.hpp"
#include "support/parallel.hpp"

namespace germgrain::detail {
namespace {

using crowd::Body;

/// A window of the image in square bins, so that an object costs the same at any size. Plain means keep the
/// noise white.
struct Binning {
  Window window;
  int side = 1;

  [[nodiscard]] Raster read(const pretrained::Reader& reader) const {
    Raster pixels = std::move(reader.read(window).front());
    if (side == 1) return pixels;
    Raster bins(window.width / side, window.height / side);
    for (int y = 0; y < bins.height() * side; ++y)
      for (int x = 0; x < bins.width() * side; ++x) bins(x / side, y / side) += pixels(x, y);
    return bins;
  }

  [[nodiscard]] Body to_body(const Object& object) const {
    Body body = crowd::to_body(to_shape<Ellipse>(object));
    body.x = (body.x - window.x + 0.5) / side - 0.5;
    body.y = (body.y - window.y + 0.5) / side - 0.5;
    body.radius /= side;
    return body;
  }

  [[nodiscard]] Ellipse to_ellipse(Body body) const {
    body.x = (body.x + 0.5) * side - 0.5 + window.x;
    body.y = (body.y + 0.5) * side - 0.5 + window.y;
    body.radius *= side;
    return crowd::to_ellipse(body);
  }
};

struct Learnt {
  crowd::Look look;
  int bin_side = 1;
  pretrained::Reader reader;  ///< It gives the same bits at any gain, offset and sign.
};

class CrowdSolver final : public SolverWrapper {
 public:
  CrowdSolver(std::unique_ptr<BlockSolver> solver, const Image& image, Channel channel,
              const DetectOptions& options)
      : SolverWrapper(std::move(solver)),
        image_(image),
        channel_(std::move(channel)),
        choices_(SolverWrapper::choices()),
        length_(options.length),
        width_(options.width),
        one_block_(BlockLattice(image.info().width, image.info().height, reach()).size() == 1) {
    if (choices_.chosen_channel > 0) channel_ = {choices_.chosen_channel};
    if (pretrained::is_automatic(channel_)) channel_.mix = BandMix::mean;
    if (!one_block_ && may_serve()) learnt_ = learn(survey(options));
  }

  [[nodiscard]] std::size_t bytes_for(int width, int height) const override {
    constexpr std::size_t planes = 5;
    const Window window{0, 0, std::min(width + 2 * margin(), image_.info().width),
                        std::min(height + 2 * margin(), image_.info().height)};
    return std::max(SolverWrapper::bytes_for(width, height), planes * sizeof(float) * window.pixels());
  }

  [[nodiscard]] BlockResult solve(const BlockTask& task) const override {
    BlockResult result = SolverWrapper::solve(task);
    // The only block is its own survey.
    const std::optional<Learnt> learnt = one_block_ ? learn({{task.core, result.objects}}) : learnt_;
    if (learnt && !result.objects.empty()) resolve(*learnt, task, result);
    return result;
  }

 private:
  [[nodiscard]] int margin() const { return static_cast<int>(3 * choices_.radius.max) + 8; }

  /// False if the detector's own survey has seen enough objects, and no look fits them.
  [[nodiscard]] bool may_serve() const {
    constexpr std::size_t enough_objects = 100;
    const std::vector<Surveyed> seen = surveyed();
    std::size_t objects = 0;
    for (const Surveyed& one : seen) objects += one.objects.size();
    return objects < enough_objects || learn(seen).has_value();
  }

  /// Solves a few windows, until they hold enough objects to learn from, or to tell that none touch.
  [[nodiscard]] std::vector<Surveyed> survey(const DetectOptions& options) const {
    constexpr std::size_t most_windows = 4, enough_objects = 200, enough_apart = 30;
    constexpr double most_share = 0.06;  // of the image, if nothing touches
    const ImageInfo& image = image_.info();
    const int side = std::clamp(static_cast<int>(24 * choices_.radius.max), 256, 900);
    std::vector<Surveyed> seen;
    std::vector<Body> bodies;
    double pixels = 0;
    for (const Window& window : survey_windows(image.width, image.height, side, SurveyLayout::corners)) {
      Reporter{options}("surveying", 1);
      seen.push_back({window, SolverWrapper::solve({window, window, {}, options.seed}).objects});
      for (const FoundObject& found : seen.back().objects) bodies.push_back(Binning{}.to_body(found.object));
      pixels += static_cast<double>(window.pixels());
      const bool ample = crowd::is_crowded(bodies)
                             ? bodies.size() >= enough_objects
                             : bodies.size() >= enough_apart &&
                                   pixels + side * side > most_share * image.width * image.height;
      if (ample || seen.size() == most_windows) break;
    }
    return seen;
  }

  [[nodiscard]] std::optional<Learnt> learn(const std::vector<Surveyed>& seen) const {
    constexpr double binned_radius = 6;  // enough to place an edge to a fraction of a bin
    std::vector<Body> all;
    std::vector<double> radii;
    for (const Surveyed& one : seen)
      for (const FoundObject& found : one.objects)
        all.push_back(Binning{}.to_body(found.object)), radii.push_back(found.object.radius);
    if (!crowd::is_crowded(all)) return {};
    const int side = std::max(1, static_cast<int>(select_quantile(radii, 0.5) / binned_radius));
    pretrained::Reader reader(image_, channel_);
    reader.set_polarity(choices_.polarity);
    std::vector<crowd::Sighting> sightings;
    for (const Surveyed& one : seen) {
      if (std::min(one.window.width, one.window.height) < 2 * side) continue;
      const Binning bins{one.window, side};
      crowd::Sighting& sighting = sightings.emplace_back(crowd::Sighting{bins.read(reader), {}});
      for (const FoundObject& found : one.objects) sighting.found.push_back(bins.to_body(found.object));
    }
    const Range radius{choices_.radius.min / side, choices_.radius.max / side};
    const auto look = crowd::learn_look(std::move(sightings), radius, choices_.shape == ObjectShape::disc);
    return look ? std::optional(Learnt{*look, side, reader}) : std::nullopt;
  }

  /// Whether a new object has a size that was asked for, give or take the error of measuring it.
  [[nodiscard]] bool has_wanted_sides(const Object& object) const {
    const auto near = [](const std::optional<Range>& range, double side) {
      return !range || Range{0.9 * range->min, 1.1 * range->max}.contains(side);
    };
    return near(length_, object.length) && near(width_, object.width);
  }

  [[nodiscard]] Object to_row(Ellipse ellipse) const {
    const double radius = std::sqrt(ellipse.length * ellipse.width) / 2;
    const double factor = std::clamp(radius, choices_.radius.min, choices_.radius.max) / radius;
    ellipse.length *= factor, ellipse.width *= factor;
    return choices_.shape == ObjectShape::disc ? to_object(from_moments<Disc>(ellipse)) : to_object(ellipse);
  }

  /// Whether the image's edge or invalid pixels cut a body.
  [[nodiscard]] bool is_cut(const Object& object, const Body& body, const Raster& pixels) const {
    bool cut = cut_by_border(object, choices_.shape, image_.info());
    crowd::for_each_pixel(pixels, body, 0, [&](int x, int y) { cut = cut || std::isnan(pixels(x, y)); });
    return cut;
  }

  void resolve(const Learnt& learnt, const BlockTask& task, BlockResult& result) const {
    const crowd::Look& look = learnt.look;
    const Binning bins{widened(task.core, margin(), image_.info()), learnt.bin_side};
    if (std::min(bins.window.width, bins.window.height) < 2 * bins.side) return;
    std::vector<Body> found, start;
    for (const FoundObject& one : result.objects) found.push_back(bins.to_body(one.object));
    for (const Object& object : task.fixed) found.push_back(bins.to_body(object));
    Raster pixels = bins.read(learnt.reader);
    crowd::subtract_background(pixels, found, look.contrast, look.profile.radius);
    crowd::Scene scene = crowd::make_scene(pixels, look);
    if (!crowd::has_plain_ground(scene, found)) return;
    for (Body body : found) {
      body.level = std::exp(look.log_level.mean);
      body.depth = static_cast<double>(start.size()) / static_cast<double>(found.size()) / 2;
      if (body.radius <= look.radius.max) {
        start.push_back(body);
      } else {  // of another kind, which bodies must not pave
        crowd::for_each_pixel(pixels, body, look.profile.skirt(),
                              [&](int x, int y) { scene.weight(x, y) = 0; });
      }
    }
    const crowd::Explanation explanation =
        crowd::explain(scene, look, start, task.seed, [&] { task.report(1); });
    apply(crowd::weigh(scene, look, found, explanation), bins, pixels, box_of(task.core), result);
  }

  void apply(crowd::Verdict verdict, const Binning& bins, const Raster& pixels, const Box& core,
             BlockResult& result) const {
    constexpr double surest = 0.995;  // the chain's samples are finite, and the look may be wrong
    std::vector<FoundObject> objects;
    double gained = 0;
    for (const auto& [part, replaces] : verdict.arrivals) {
      if (replaces >= std::ssize(result.objects)) continue;  // an earlier block has it
      Object object = to_row(bins.to_ellipse(part.body));
      object.score = std::clamp(part.probability, 0.5, surest);
      object.border = is_cut(object, part.body, pixels);
      const bool fits = core.contains(object.x, object.y) && has_wanted_sides(object);
      // The size of a cut object is that of its visible part, which the detector has.
      if (replaces >= 0 && (object.border || !has_wanted_sides(object))) {
        verdict.stays[static_cast<std::size_t>(replaces)] = true;
      } else if (fits || replaces >= 0) {
        objects.push_back({object, std::log(1 / object.score - 1)});
        gained += replaces < 0 ? object.score : 0;
      }
    }
    for (std::size_t i = 0; i < result.objects.size(); ++i)
      if (verdict.stays[i]) objects.push_back(std::move(result.objects[i]));
    // What the detector expected to have missed is now found.
    result.expected_misses = std::max(0.0, result.expected_misses - gained);
    for (const auto& [body, probability] : verdict.further)
      if (const Ellipse place = bins.to_ellipse(body); core.contains(place.x, place.y))
        result.expected_misses += probability;
    result.objects = std::move(objects);
  }

  const Image& image_;
  Channel channel_;
  DetectSummary choices_;
  std::optional<Range> length_, width_;
  bool one_block_;
  std::optional<Learnt> learnt_;
};

}  // namespace

std::unique_ptr<BlockSolver> with_crowds(std::unique_ptr<BlockSolver> solver, const Image& image,
                                         const Channel& channel, const DetectOptions& options) {
  if (solver->choices().shape == ObjectShape::rectangle) return solver;
  return std::make_unique<CrowdSolver>(std::move(solver), image, channel, options);
}

}  // namespace germgrain::detail
