// Fits the weights of the default data term, and reports their accuracy.
#include <fmt/core.h>

#include <bit>
#include <fstream>
#include <memory>
#include <string>

#include "detect/ray_solver.hpp"
#include "detect/tune.hpp"
#include "germgrain/error.hpp"
#include "germgrain/output_file.hpp"
#include "germgrain/score.hpp"
#include "lesson.hpp"
#include "support/parallel.hpp"

namespace germgrain::train {
namespace {

using Flat = std::array<float, detail::ray_weight_count>;
using Set = std::vector<Photograph>;
constexpr std::size_t folds = 3, classes = 2, lessons_per_class = 96;

constexpr const char* usage =
    "train_default fit    DATA WEIGHTS STEPS [FOLD]   fit on generated scenes, DATA/nuclei and "
    "DATA/particles\n"
    "train_default report DATA WEIGHTS [FOLD]         accuracy on nuclei, particles, cells and trees\n"
    "With FOLD (0, 1 or 2), every third image of the two sets is left out of the fit, and alone is "
    "reported.\n";

/// Half of a batch, with its own lessons, so that the result does not depend on the threads.
class Classroom {
 public:
  Classroom(const std::array<Set, 2>& sets, std::uint64_t index)
      : sets_(sets), random_(static_cast<std::uint64_t>(TUNE(SEED, 1)), 0, index) {
    while (lessons_.size() < lessons_per_class) lessons_.push_back(new_lesson());
  }

  void study(const RayWeights& weights, const RayWeights& transposed_weights, std::size_t step,
             Batch& batch) {
    constexpr std::size_t steps_per_lesson = 6, readings = 128;
    if (step % steps_per_lesson == 0) lessons_[step / steps_per_lesson % lessons_.size()] = new_lesson();
    batch = {};
    while (batch.readings < readings)
      lessons_[random_.below(lessons_.size())]->teach(weights, transposed_weights, random_, batch);
  }

 private:
  std::unique_ptr<Lesson> new_lesson() {
    const double source = random_.uniform();
    if (source > TUNE(REAL, 0.5)) return std::make_unique<Lesson>(invent(random_), random_);
    const Set& set = sets_[source < 0.6 * TUNE(REAL, 0.5) ? 0 : 1];
    // Images with many labels come more often, but far less than in proportion.
    const Photograph* photograph = nullptr;
    do photograph = &set[random_.below(set.size())];
    while (!random_.chance(std::sqrt(static_cast<double>(photograph->labels.size()) / 120)));
    return std::make_unique<Lesson>(vary(*photograph, random_), random_);
  }

  const std::array<Set, 2>& sets_;
  Random random_;
  std::vector<std::unique_ptr<Lesson>> lessons_;
};

/// AdamW, with a rate that rises briefly and then falls to zero.
Flat fit(const std::array<Set, 2>& sets, std::size_t steps) {
  Random random(0);
  Flat weights{}, momentum{}, power{};
  for (float& weight : weights) weight = static_cast<float>(0.08 * random.normal());
  std::array<std::optional<Classroom>, classes> rooms;
  detail::parallel_for(classes, [&](std::size_t i) { rooms[i].emplace(sets, i); });
  std::array<Batch, classes> batches;
  double real_loss = 0, outline_loss = 0;
  for (std::size_t step = 0; step < steps; ++step) {
    const auto current = std::bit_cast<RayWeights>(weights);
    const RayWeights flipped = transposed(current);
    detail::parallel_for(classes,
                         [&](std::size_t i) { rooms[i]->study(current, flipped, step, batches[i]); });
    const auto first = std::bit_cast<Flat>(batches[0].gradient),
               second = std::bit_cast<Flat>(batches[1].gradient);
    const double done = static_cast<double>(step) / static_cast<double>(steps);
    const auto rate =
        static_cast<float>(TUNE(RATE, 0.003) * std::min(static_cast<double>(step + 1) / 500, 1 - done));
    const auto decay = static_cast<float>(TUNE(DECAY, 0.03));
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const float gradient = first[i] + second[i] + 1e-12F;  // never subnormal, which is slow
      momentum[i] += 0.1F * (gradient - momentum[i]);
      power[i] += 0.005F * (gradient * gradient - power[i]);
      weights[i] -= rate * (momentum[i] / (std::sqrt(power[i]) + 1e-4F) + decay * weights[i]);
    }
    real_loss += 0.001 * (batches[0].real_loss / batches[0].readings - real_loss);
    outline_loss += 0.001 * (batches[0].outline_loss / batches[0].readings - outline_loss);
    if ((step + 1) % std::max<std::size_t>(1, steps / 5) == 0)
      fmt::print(stderr, "step {}: squared error {:.4f}, outline error {:.4f}\n", step + 1, real_loss,
                 outline_loss);
  }
  return weights;
}

void write_weights(const Flat& weights, OutputFile& file) {
  for (std::size_t i = 0; i < weights.size(); ++i)
    file.write(fmt::format("{},{}",
                           std::clamp(std::lround(weights[i] / detail::ray_weight_unit), -32767L, 32767L),
                           (i + 1) % detail::channels == 0 ? "\n" : ""));
  file.commit();
}

RayWeights read_weights(const std::string& path) {
  std::ifstream file(path);
  Flat weights{};
  char comma = 0;
  for (float& weight : weights) {
    if (!(file >> weight >> comma)) throw InputError(path + ": holds too few weights; write it with fit");
    weight *= detail::ray_weight_unit;
  }
  return std::bit_cast<RayWeights>(weights);
}

Set select(Set set, std::optional<std::size_t> fold, bool held_out) {
  Set kept;
  for (std::size_t i = 0; i < set.size(); ++i)
    if (!fold || (i % folds == *fold) == held_out) kept.push_back(std::move(set[i]));
  return kept;
}

/// Prints the counts, so that folds can be pooled.
void report(const std::string& name, const Set& set, const RayWeights& weights) {
  Accuracy centres, outlines(MatchRule::ellipse);
  std::size_t covered = 0;
  std::vector<double> widths;
  for (const Photograph& photograph : set) {
    DetectOptions options = photograph.options;
    if (TUNE(NOOPT, 0) > 0) options.radius.reset(), options.polarity = Polarity::automatic;
    options.sampler = static_cast<Sampler>(static_cast<int>(TUNE(SAMPLER, 0)));
    const ImageView<float> view = photograph.pixels.view();
    if (TUNE(NOOPT, 0) == 0) options.polarity = Polarity::bright;
    options.channel = {};
    const Window all{0, 0, view.info().width, view.info().height};
    std::vector<Object> objects;
    detail::CountEvidence evidence;
    const auto solver = detail::make_ray_solver(view, options, weights);
    for (const auto& found : solver->solve({all, all, {}, 0}).objects) {
      const double p = objects.emplace_back(found.object).score;
      evidence = {evidence.count + 1, evidence.expected_real + p, evidence.variance + p * (1 - p), 0};
    }
    centres.add(objects, photograph.labels);
    outlines.add(objects, photograph.labels);
    const auto labelled = static_cast<double>(std::ranges::count(photograph.labels, false, &Label::ignore));
    const Range interval = detail::count_interval(evidence);
    covered += interval.contains(labelled) ? 1 : 0;
    widths.push_back((interval.max - interval.min) / std::max(1.0, evidence.count));
    if (const char* dump = std::getenv("DUMP")) {
      std::ofstream f(std::string(dump) + "/" + name + "_" + photograph.file.stem().string() + ".csv");
      f << "x,y,radius,length,width,angle,score,border\n";
      for (auto& o : objects)
        f << o.x << "," << o.y << "," << o.radius << "," << o.length << "," << o.width << "," << o.angle
          << "," << o.score << "," << o.border << "\n";
      if (TUNE(NOOPT, 0) > 0) {
        Accuracy a;
        a.add(objects, photograph.labels);
        auto c = solver->choices();
        if (a.f1() < 0.85)
          fmt::print("  {} n={} f1 {:.2f} p {:.2f} pol {} r {}:{} given {}:{}\n",
                     photograph.file.stem().string(), labelled, a.f1(), a.precision(), int(c.polarity),
                     c.radius.min, c.radius.max, photograph.options.radius->min,
                     photograph.options.radius->max);
      }
    }
  }
  std::ranges::sort(widths);
  fmt::print(
      "{:10} F1 {:.3f} (precision {:.3f}, recall {:.3f}), at IoU 0.5 {:.3f}, calibration error {:.3f}, "
      "interval holds {}/{} with median width {:.2f}\n",
      name, centres.f1(), centres.precision(), centres.recall(), outlines.f1(), centres.calibration_error(),
      covered, set.size(), widths[widths.size() / 2]);
}

int run(const std::vector<std::string>& words) {
  const bool fitting = !words.empty() && words[0] == "fit";
  const std::size_t needed = fitting ? 4 : 3;
  if (words.size() < needed || words.size() > needed + 1 || (!fitting && words[0] != "report")) {
    fmt::print(stderr, "{}", usage);
    return 2;
  }
  const std::filesystem::path data = words[1];
  std::optional<std::size_t> fold;
  if (words.size() > needed) fold = std::stoul(words.back()) % folds;
  if (fitting) {
    OutputFile file(words[2]);
    write_weights(fit({select(read_set(data / "nuclei"), fold, false),
                       select(read_set(data / "particles"), fold, false)},
                      std::stoul(words[3])),
                  file);
    return 0;
  }
  const RayWeights weights = read_weights(words[2]);
  for (const char* name : {"nuclei", "particles"})
    report(name, select(read_set(data / name), fold, true), weights);
  for (const char* name : {"cells", "trees"}) report(name, read_set(data / name), weights);
  return 0;
}

}  // namespace
}  // namespace germgrain::train

int main(int argc, char** argv) try {
  int code = 0;
  germgrain::detail::run_in_arena(static_cast<int>(TUNE(THREADS, 1)), [&] {
    code = germgrain::train::run({argv + 1, argv + argc});
  });
  return code;
} catch (const std::exception& error) {
  fmt::print(stderr, "train_default: {}\n", error.what());
  return 1;
}
