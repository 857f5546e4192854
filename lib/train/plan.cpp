#include "train/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <limits>
#include <map>

#include "engine/birth_map.hpp"
#include "germgrain/error.hpp"
#include "io/label_formats.hpp"
#include "support/arithmetic.hpp"
#include "train/pieces.hpp"

namespace germgrain::detail {
namespace {

constexpr std::size_t least_labels_to_hold_out = 12, least_images_to_hold_out = 4,
                      least_images_without_strips = 10;

/// `measure` of each target that counts.
template <class Measure>
std::vector<double> gather(std::span<const Example> examples, Measure&& measure) {
  std::vector<double> values;
  for (const Example& example : examples)
    for (const Target& target : example.targets)
      if (!target.ignore) values.push_back(measure(target));
  return values;
}

void check_images(std::span<const LabelledImage> images, const FitOptions& options) {
  if (images.empty() || std::ranges::count(images, nullptr, &LabelledImage::image) > 0)
    throw OptionError("there are no images to fit to; give at least one, with its labels");
  if (options.steps && (*options.steps < 1 || *options.steps > 10'000'000))
    throw OptionError(fmt::format("--steps is {}; give 1 to 10000000", *options.steps));
  if (options.radius && !(*options.radius >= 0.5 && *options.radius <= 1000))
    throw OptionError(fmt::format("--radius is {} pixels; give 0.5 to 1000", *options.radius));
  constexpr std::size_t least_memory = std::size_t{256} << 20;
  if (options.memory < least_memory) throw OptionError("fit needs more memory; give --memory 256M or more");
  const ImageInfo& first = images.front().image->info();
  for (const LabelledImage& labelled : images) {
    const ImageInfo& info = labelled.image->info();
    if (info.bands != first.bands)
      throw InputError(fmt::format("{}: it has {} band(s) but {} has {}; fit to images with the same bands",
                                   info.name, info.bands, first.name, first.bands));
    check_channel(info, options.channel);
    check_labels(labelled.labels, &info);
  }
}

/// Half the usual distance to the nearest neighbour, within what one level sees well.
double radius_from_spacing(std::span<const LabelledImage> images) {
  constexpr Range plausible{3, 10};
  std::vector<double> gaps;
  for (const LabelledImage& labelled : images) {
    std::vector<Label> sorted = labelled.labels.objects;
    std::ranges::sort(sorted, {}, &Label::x);
    std::vector<double> nearest(sorted.size(), 2 * plausible.max);
    for (std::size_t i = 0; i < sorted.size(); ++i)
      for (std::size_t j = i + 1; j < sorted.size() && sorted[j].x - sorted[i].x < 2 * plausible.max; ++j)
        for (const std::size_t end : {i, j})
          nearest[end] = std::min(nearest[end], std::sqrt(squared_distance(sorted[i], sorted[j])));
    gaps.insert(gaps.end(), nearest.begin(), nearest.end());
  }
  return std::max(plausible.min, quantile_of(gaps, 0.5) / 2);
}

/// Counts the labels, and returns the radius for those that are points.
double survey_labels(std::span<const LabelledImage> images, const FitOptions& options, Plan& plan) {
  std::vector<double> radii;
  for (const LabelledImage& labelled : images) {
    const std::size_t before = plan.labels;
    for (const Label& label : labelled.labels.objects) {
      plan.labels += label.ignore ? 0 : 1;
      if (!label.ignore && label.radius > 0) radii.push_back(label.radius);
    }
    if (plan.labels == before)
      plan.notes.push_back(
          fmt::format("{} holds no labels, so its image is taken for background", labelled.labels.name));
  }
  if (plan.labels == 0)
    throw InputError(fmt::format(
        "{}: there are no labels{}, or all are marked ignore; label the objects of at least one image",
        images.front().labels.name, images.size() > 1 ? " here or in the other files" : ""));
  if (options.radius || !radii.empty()) return options.radius ? *options.radius : quantile_of(radii, 0.5);
  const double radius = radius_from_spacing(images);
  plan.notes.push_back(fmt::format(
      "the labels are points; their spacing suggests a radius of {:.1f} px, and --radius sets another",
      radius));
  return radius;
}

ObjectShape choose_shape(std::span<const LabelledImage> images, const FitOptions& options) {
  std::size_t rectangles = 0, all = 0;
  bool elongated = false;
  for (const LabelledImage& labelled : images) {
    all += labelled.labels.objects.size();
    if (labelled.labels.shape == ObjectShape::rectangle) rectangles += labelled.labels.objects.size();
    for (const Label& label : labelled.labels.objects) elongated = elongated || label.length != label.width;
  }
  if (options.shape == ObjectShape::rectangle && !elongated && rectangles == 0)
    throw InputError(fmt::format(
        "{}: rectangles need labels with a length, a width and an angle; add those, or leave out --shape",
        images.front().labels.name));
  const ObjectShape shape =
      options.shape.value_or(2 * rectangles > all ? ObjectShape::rectangle : ObjectShape::ellipse);
  return shape == ObjectShape::ellipse && !elongated ? ObjectShape::disc : shape;
}

Example make_example(Piece piece, ObjectShape shape, double point_radius) {
  Example example{piece.image, piece.source, std::move(piece.labels.objects), {}, {}, {}};
  const bool boxes = shape == ObjectShape::rectangle;
  // A rectangle for a mask keeps its area, whereas an ellipse for a box is the one inside it.
  const double shrink =
      boxes && piece.labels.shape == ObjectShape::ellipse ? std::sqrt(std::numbers::pi) / 2 : 1;
  for (Label& label : example.labels) {
    Target& target = example.targets.emplace_back();
    target.ignore = label.ignore;
    target.sized = label.radius > 0 || label.width > 0;
    if (!target.sized) label.radius = point_radius;
    if (label.width <= 0) label.length = label.width = 2 * label.radius;
    if (shape == ObjectShape::disc && label.length != label.width)
      label.length = label.width = std::sqrt(label.length * label.width);
    target.x = label.x;
    target.y = label.y;
    target.length = std::max(1.0, label.length *= shrink);
    target.width = std::max(1.0, label.width *= shrink);
    target.angle = label.angle * std::numbers::pi / 180;
    target.radius = std::sqrt(target.length * target.width / (boxes ? std::numbers::pi : 4));
  }
  return example;
}

/// Small objects within a factor of four share one level, since a finer one would be slow. Large objects get
/// a level per octave, and more pixels each, which cost little. A rectangle is narrow for its area.
Scales choose_scales(const Range& radius, double usual, ObjectShape shape) {
  const bool large = radius.min >= 6.4;
  if (radius.max > (large ? 2 : 4) * radius.min) {
    const double least = large ? 5.5 : 4;
    return {std::exp2(std::max(0.0, std::floor(std::log2(radius.min / (0.8 * least))))), {least, 2 * least}};
  }
  double step = std::max(Scales::finest_step, usual / (large || shape == ObjectShape::rectangle ? 6.5 : 5.3));
  if (std::abs(std::log2(step)) < 0.25) step = 1;  // resampling would only blur
  const double widen = std::sqrt(std::max(1.0, 2 * radius.min / radius.max));
  return {step, {std::max(0.1, radius.min / step / widen), std::max(0.2, radius.max / step * widen)}};
}

std::vector<MarkBins> choose_marks(const FittedModel& model) {
  constexpr int size_bins = 20, angle_bins = 16;
  DetectOptions seen;
  seen.radius = Range{model.scales.core.min / 2, model.scales.core.max * 1.6};
  const Limits limits = limits_from(seen, model.shape, {}, model.max_ratio);
  if (model.shape == ObjectShape::disc) return {{Mark::radius, size_bins, limits.radius, true}};
  const auto narrowed = [&](const Range& range) {
    return Range{range.min * std::pow(model.max_ratio, 0.25), range.max};
  };
  return {{Mark::length, size_bins, limits.length, true},
          {Mark::width, size_bins, narrowed(limits.width), true},
          {Mark::angle, angle_bins}};
}

/// Minus the log of a smoothed histogram, from its top and up to a ceiling, with a mean of 0 over the values.
Rarity rarity_of(const std::vector<double>& values, double smoothing) {
  constexpr int count = 16;
  constexpr double ceiling = 4;
  const double margin = std::exp(3 * smoothing);
  Rarity rarity{{std::max(0.01, quantile_of(values, 0) / margin), quantile_of(values, 1) * margin}, {}};
  const MarkBins bins{Mark::radius, count, rarity.range, true};
  for (int bin = 0; bin < count; ++bin) {
    double sum = 1e-9;
    for (const double value : values)
      sum += std::exp(-std::pow(std::log(value / bins.value(bin)) / smoothing, 2) / 2);
    rarity.values.push_back(-std::log(sum));
  }
  const double least = quantile_of(rarity.values, 0);
  for (double& value : rarity.values) value = std::min(1.0, (value - least) / ceiling);
  double mean = 0;
  for (const double value : values) mean += rarity(value) / static_cast<double>(values.size());
  for (double& value : rarity.values) value -= mean;
  return rarity;
}

void choose_sizes(Plan& plan) {
  FittedModel& model = plan.model;
  const std::vector<double> radii = gather(plan.examples, [](const Target& target) { return target.radius; });
  const std::vector<double> ratios =
      gather(plan.examples, [](const Target& target) { return target.length / target.width; });
  model.radius = {quantile_of(radii, 0.02), quantile_of(radii, 0.99)};
  model.max_ratio = model.shape == ObjectShape::disc ? 1 : std::min(100.0, 1.2 * quantile_of(ratios, 0.995));
  model.scales = choose_scales(model.radius, quantile_of(radii, 0.5), model.shape);
  model.prior.neighbour_reach = 5 * quantile_of(radii, 0.6);
  if (model.shape == ObjectShape::disc && model.radius.min == model.radius.max) return;
  model.marks = choose_marks(model);
  model.prior.size = rarity_of(radii, 0.2);
  if (model.shape != ObjectShape::disc) model.prior.ratio = rarity_of(ratios, 0.15);
}

/// Bands share their gain unless their values are of different kinds, as colours and heights are.
void measure_inputs(Plan& plan, const FitOptions& options) {
  Inputs& inputs = plan.model.inputs = {plan.examples.front().image->info().bands, options.channel, false};
  inputs.texture = plan.model.scales.lattice(plan.model.levels().last).step >= 2;
  if (std::ssize(inputs.channels()) > max_network_bands)
    throw InputError(fmt::format("{}: it has {} bands, and the limit is {}; choose one with --channel",
                                 plan.examples.front().image->info().name, inputs.image_bands,
                                 max_network_bands));
  std::vector<double> unevenness;
  for (const Example& example :
       std::span(plan.examples).first(std::min<std::size_t>(plan.examples.size(), 9))) {
    const std::vector<Exposure> bands = measure_exposure(*example.image, inputs);
    const auto spreads = std::ranges::minmax(bands, {}, &Exposure::spread),
               middles = std::ranges::minmax(bands, {}, &Exposure::middle);
    unevenness.push_back(std::max(spreads.max.spread, middles.max.middle - middles.min.middle) /
                         spreads.min.spread);
  }
  inputs.common_gain = quantile_of(unevenness, 0.5) < 8;
  // Detection will measure all of an image. Under a small mask, its sample may miss the valid pixels.
  std::map<const Image*, std::vector<Exposure>> of_sources;
  for (Example& example : plan.examples) {
    std::vector<Exposure>& shared = of_sources[example.source];
    if (shared.empty()) shared = measure_exposure(*example.source, inputs);
    const bool missed = shared[0].middle == Exposure().middle && shared[0].spread == Exposure().spread;
    example.exposure = missed ? measure_exposure(*example.image, inputs) : shared;
  }
}

/// The last `share` of the labels along the image's longer side.
Window last_strip(const Example& example, double share) {
  const ImageInfo& info = example.image->info();
  const bool wide = info.width >= info.height;
  const std::vector<double> places =
      gather({&example, 1}, [&](const Target& target) { return wide ? target.x : target.y; });
  const int size = wide ? info.width : info.height;
  const int cut = std::clamp(
      static_cast<int>(places.size() < 4 ? size * (1 - share) : quantile_of(places, 1 - share)), 0, size - 1);
  return wide ? Window{cut, 0, size - cut, info.height} : Window{0, cut, info.width, size - cut};
}

/// Whole images tell more of how the model will do on new ones, but one or two of them are a poor sample.
void hold_out(Plan& plan) {
  if (plan.labels < least_labels_to_hold_out) {
    plan.notes.push_back(fmt::format(
        "{} label(s) are too few to measure the accuracy or to learn the weights; label at least {}",
        plan.labels, least_labels_to_hold_out));
    return;
  }
  plan.holds_out = true;
  std::vector<std::pair<std::size_t, Example*>> by_count;
  for (Example& example : plan.examples)
    by_count.emplace_back(
        static_cast<std::size_t>(std::ranges::count(example.targets, false, &Target::ignore)), &example);
  std::ranges::sort(by_count, std::greater<>());
  const auto labelled = static_cast<std::size_t>(
      std::ranges::count_if(by_count, [](const auto& entry) { return entry.first > 0; }));
  const bool whole = labelled >= least_images_to_hold_out;
  for (std::size_t rank = 0; rank < by_count.size(); ++rank) {
    Example& example = *by_count[rank].second;
    if (labelled < least_images_without_strips) example.held_out = last_strip(example, whole ? 0.125 : 0.25);
    if (!whole || rank % 5 != 2) continue;
    example.held_out = {0, 0, example.image->info().width, example.image->info().height};
    if (std::ranges::count(plan.examples, example.source, &Example::source) == 1) ++plan.held_out_images;
  }
}

}  // namespace

Plan plan_fit(std::span<const LabelledImage> given, const FitOptions& options) {
  check_images(given, options);
  Plan plan;
  plan.name = given.front().labels.name, plan.memory = options.memory;
  std::vector<LabelledImage> images(given.begin(), given.end());
  for (LabelledImage& image : images)
    if (std::erase_if(image.labels.objects, [](const Label& label) { return label.reject; }) > 0)
      plan.notes.push_back(image.labels.name +
                           " holds rejects; unless it also labels every object, add --partial");
  FittedModel& model = plan.model;
  model.prior = starting_prior();
  const double point_radius = survey_labels(images, options, plan);
  model.shape = choose_shape(images, options);
  for (Piece& piece : cut_into_pieces(images, options, plan.notes))
    plan.examples.push_back(make_example(std::move(piece), model.shape, point_radius));
  plan.labels = gather(plan.examples, [](const Target& target) { return target.radius; }).size();
  if (plan.labels == 0)
    throw InputError(plan.name + ": every label lies on invalid pixels; check --mask and --nodata");
  choose_sizes(plan);
  measure_inputs(plan, options);
  hold_out(plan);
  // A few labels are soon learned, and then only learned by heart.
  plan.steps = options.steps.value_or(static_cast<int>(std::min<std::size_t>(9000, 1000 + 12 * plan.labels)));

  model.network = Network(model.inputs.planes(), count_bins(model.marks));
  Random random(options.seed);
  model.network.randomise(random);
  return plan;
}

}  // namespace germgrain::detail
