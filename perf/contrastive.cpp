// A fitted model's weights by Mabon's contrastive divergence, beside the logistic regression that `fit` uses.
// Both learn from the maps of the same images, which the network has not seen, and are tested on the others.
#include <fmt/core.h>

#include "engine/birth_map.hpp"
#include "germgrain/engine/random.hpp"
#include "measure/objects.hpp"
#include "support/arithmetic.hpp"
#include "train/weights.hpp"

using namespace germgrain;
using namespace germgrain::detail;

namespace {

struct Picture {
  Example example;
  std::vector<Maps> maps;
  std::vector<Grain> peaks;
  std::vector<Verdict> verdicts;  ///< Of the peaks: the hits stand for the labels.
  std::vector<bool> chain;        ///< The peaks that the persistent chain holds.
};

Picture read_picture(const std::filesystem::path& path, const FittedModel& model) {
  Picture picture;
  Example& example = picture.example;
  example.image = open_image(path);
  const Image& image = *(example.source = example.image.get());
  const Window whole{0, 0, image.info().width, image.info().height};
  example.labels = read_labels(labels_beside(path), &image.info()).objects;
  example.exposure = measure_exposure(image, model.inputs);
  example.held_out = whole;
  picture.maps = model.maps(image, picture.example.exposure, whole, model.levels());
  picture.peaks = find_peaks(MapEnergy(picture.maps, model.prior, model.limits()), box_of(whole));
  std::vector<Object> objects;
  for (const Grain& peak : picture.peaks) objects.emplace_back(to_object(peak)).score = logistic(peak.logit);
  picture.verdicts = match(objects, picture.example.labels, MatchRule::centre);
  for (const Verdict verdict : picture.verdicts) picture.chain.push_back(verdict == Verdict::hit);
  return picture;
}

/// What the i-th peak adds to each term, given the first `known` of those that are held.
Terms terms_of(const MapEnergy& energy, std::span<const Grain> peaks, const std::vector<bool>& held,
               std::size_t i, std::size_t known) {
  std::vector<Grain> near;
  const double reach = energy.reach();
  for (std::size_t j = 0; j < known; ++j)
    if (j != i && held[j] && squared_distance(peaks[i], peaks[j]) < reach * reach) near.push_back(peaks[j]);
  Terms terms = energy.insertion_terms(peaks[i], near);
  std::ranges::transform(terms, energy.own_terms(peaks[i]).value(), terms.begin(), std::plus<>());
  return terms;
}

/// Adds the terms of the labels less those of the chain, after one Gibbs sweep over the peaks.
void add_contrast(Picture& picture, const FittedModel& model, Random& random, Terms& slope) {
  const MapEnergy energy(picture.maps, model.prior, model.limits());
  const std::size_t count = picture.peaks.size();
  std::vector<bool> labelled(count);
  for (std::size_t i = 0; i < count; ++i) {
    labelled[i] = picture.verdicts[i] == Verdict::hit;
    picture.chain[i] = picture.verdicts[i] != Verdict::ignored &&
                       random.chance(logistic(-dot(
                           model.prior.weights, terms_of(energy, picture.peaks, picture.chain, i, count))));
  }
  for (const auto& [held, sign] : {std::pair{&labelled, 1.0}, {&picture.chain, -1.0}}) {
    for (std::size_t i = 0; i < count; ++i) {
      if (!(*held)[i]) continue;
      const Terms terms = terms_of(energy, picture.peaks, *held, i, i);
      for (std::size_t k = 0; k < slope.size(); ++k) slope[k] += sign * terms[k];
    }
  }
}

/// Lowers the energy of the labels and raises that of the samples, by RMSProp with a falling rate.
void contrastive_divergence(std::span<Picture> pictures, FittedModel& model) {
  constexpr int steps = 150;
  constexpr double first_rate = 0.05, memory = 0.9;
  Random random(0);
  Terms power{};
  const Terms least = lower_bounds();
  for (int step = 0; step < steps; ++step) {
    Terms slope{};
    for (Picture& picture : pictures) add_contrast(picture, model, random, slope);
    for (std::size_t k = 0; k < slope.size(); ++k) {
      power[k] += (step == 0 ? 1 : 1 - memory) * (square(slope[k]) - power[k]);
      const double change = first_rate * (steps - step) / steps * slope[k] / std::sqrt(power[k] + 1e-6);
      model.prior.weights[k] = std::max(least[k], model.prior.weights[k] - change);
    }
  }
}

void print_accuracy(std::string_view name, std::span<const Picture> pictures, const FittedModel& model) {
  Accuracy accuracy;
  for (const Picture& picture : pictures) {
    const Window& whole = picture.example.held_out;
    std::vector<Object> found;
    for (const auto& one : search_maps(MapEnergy(picture.maps, model.prior, model.limits()),
                                       {whole, whole, {}, 0}, Sampler::birth_death)
                               .candidates)
      if (one.energy < 0)
        found.emplace_back(to_object(one.grain)).score = model.prior.probability(one.energy);
    accuracy.add(found, picture.example.labels);
  }
  fmt::print("{}: F1 {:.3f}, calibration error {:.3f}\n", name, accuracy.f1(), accuracy.calibration_error());
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 4)
    throw std::runtime_error("usage: perf_contrastive MODEL IMAGE IMAGE... (every other one teaches)");
  FittedModel start = read_model(argv[1]);
  start.prior.weights = starting_prior().weights;
  std::vector<Picture> teaching, testing;
  for (int i = 2; i < argc; ++i) (i % 2 == 0 ? teaching : testing).push_back(read_picture(argv[i], start));
  std::vector<Example> examples;
  for (const Picture& picture : teaching) examples.push_back(picture.example);

  FittedModel regressed = start, contrasted = start;
  static_cast<void>(learn_weights(
      examples, 0, [](double) {}, regressed));
  start.prior.keep = contrasted.prior.keep = regressed.prior.keep;
  contrastive_divergence(teaching, contrasted);
  print_accuracy("starting weights", testing, start);
  print_accuracy("logistic regression", testing, regressed);
  print_accuracy("contrastive divergence", testing, contrasted);
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
