// What the detectors find without their samplers, as tables. greedy.py reads them.
#include <fmt/core.h>

#include "germgrain/export.hpp"
#include "germgrain/units.hpp"
#include "measure/objects.hpp"
#include "models/fibre/segment_solver.hpp"
#include "models/fibre/survey.hpp"
#include "models/pretrained/solver.hpp"
#include "models/pretrained/survey.hpp"
#include "pipeline/pipeline.hpp"

using namespace germgrain;
using namespace germgrain::detail;

namespace {

/// The likely candidates, the likeliest first, each unless it shares more than this of a union with a kept
/// one.
std::vector<Object> keep_greedily(std::vector<pretrained::Candidate> candidates, double most_shared) {
  std::ranges::stable_sort(candidates, std::greater<>(), &pretrained::Candidate::logit);
  std::vector<Object> kept;
  for (const pretrained::Candidate& one : candidates) {
    const auto rules_out = [&](const Object& other) {
      const double shared = overlap_area(one.ellipse, to_shape<Ellipse>(other));
      return shared > most_shared * (area(one.ellipse) + other.area - shared);
    };
    if (one.logit > 0 && std::ranges::none_of(kept, rules_out)) kept.push_back(to_object(one.ellipse));
  }
  return kept;
}

/// Writes greedy15.csv, greedy30.csv and so on, by the percentage that may be shared, and alone.csv for the
/// sampler without the joint term.
void write_objects(const Image& image, const DetectOptions& options, const std::filesystem::path& folder) {
  const pretrained::Survey survey = pretrained::survey(image, options);
  if (!survey.whole) throw std::runtime_error("the image must be small enough to be surveyed whole");
  for (const int percent : {15, 30, 45, 60}) {
    const auto output = open_object_writer(folder / fmt::format("greedy{}.csv", percent), image.info());
    output->write(keep_greedily(survey.candidates, percent / 100.0));
    output->commit();
  }
  const auto output = open_object_writer(folder / "alone.csv", image.info());
  std::ignore = solve_blocks(
      image.info(), *pretrained::make_solver(image, options), options,
      [&](std::span<const Object> objects) { output->write(objects); }, &image);
  output->commit();
}

/// Prints the number of fibres and their total length.
void print_fibres(const Image& image, const FibreOptions& options) {
  const Window whole{0, 0, image.info().width, image.info().height};
  const Reporter report(options);
  fibres::FibreSearch search = fibres::survey_fibres(image, whole, options, report).value();
  search.greedy = true;
  std::size_t count = 0;
  double length = 0;
  std::ignore = fibres::solve_segments(image, whole, search, options, report,
                                       [&](const std::vector<fibres::Fibre>& some) {
                                         count += some.size();
                                         for (const fibres::Fibre& fibre : some)
                                           for (const FibreSegment& segment : fibre) length += segment.length;
                                       });
  fmt::print("{} {}\n", count, length);
}

}  // namespace

int main(int argc, char** argv) try {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.size() != 3 && words.size() != 4)
    throw std::runtime_error(
        "usage: perf_greedy IMAGE RADII bright|dark FOLDER, or for fibres IMAGE WIDTHS bright|dark");
  const std::unique_ptr<Image> image = open_image(words[0]);
  const Range sizes = parse_size_range(words[1]).range;
  const Polarity polarity = words[2] == "dark" ? Polarity::dark : Polarity::bright;
  if (words.size() == 4) {
    DetectOptions options;
    options.radius = sizes;
    options.polarity = polarity;
    write_objects(*image, options, words[3]);
  } else {
    FibreOptions options;
    options.width = sizes;
    options.polarity = polarity;
    print_fibres(*image, options);
  }
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 1;
}
